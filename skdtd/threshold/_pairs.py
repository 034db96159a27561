"""Which pairs of columns a level is fitted on."""

import numpy as np

_MODULUS = 2**31 - 1


def choose_pairs(ranks: np.ndarray, all_pairs: bool, most: int) -> np.ndarray:
    """Return (x, y) column indices: every pair, or a seeded sample of `most`.

    Unless `all_pairs` is set, y is the last column.
    """
    p = len(ranks)
    count = p * (p - 1) // 2 if all_pairs else p - 1
    if count <= most:
        picks, order = np.arange(count), np.arange(p)
    else:
        picks = np.random.default_rng(0).choice(count, most, replace=False)
        order = _canonical_order(ranks)
    if not all_pairs:
        return np.column_stack(
            [order[order < p - 1][picks], np.full(len(picks), p - 1)]
        )
    # Pair number k is (i, j), i < j, where k = j (j - 1) / 2 + i.
    j = ((1 + np.sqrt(1 + 8 * picks)) // 2).astype(int)
    return np.sort(order[np.column_stack([picks - j * (j - 1) // 2, j])], axis=1)


def _canonical_order(ranks: np.ndarray) -> np.ndarray:
    """Order columns by a checksum that no shuffle of rows or columns changes."""
    row_keys = (ranks.sum(axis=0, dtype=np.int64) % _MODULUS) ** 2 % _MODULUS
    return np.argsort([(column * row_keys % _MODULUS).sum() for column in ranks])
