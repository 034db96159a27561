"""The work of `moments` as one loop for numba, for the checkerboard method only.

The NumPy code explains the formulas, and the headings below name the modules that each
part repeats. Change the two together. tests/core/test_engines.py compares them.

Ranks are unsigned here, which saves numba a check for a negative index at each look-up.
"""

from math import ceil
from typing import Any, NamedTuple

import numpy as np
from numba.extending import register_jitable

from skdtd._core.margins import MARGIN
from skdtd._core.tails import ROUNDING
from skdtd._core.variance import batch_count, batch_divisor, batch_edges

type _Batches = tuple[np.ndarray, np.ndarray, np.ndarray]

# Leaving out the C wrappers shortens compilation. `_jit_sum` lets the compiler reorder
# the terms of a sum, so that it can use vector instructions.
_jit = register_jitable(no_cfunc_wrapper=True, error_model="numpy")
_jit_sum = register_jitable(no_cfunc_wrapper=True, fastmath={"reassoc"})
for _imported in batch_count, batch_edges, batch_divisor:
    _jit(_imported)


class Side(NamedTuple):
    """The columns of x, or of y. Group g is ``members[starts[g] : starts[g + 1]]``."""

    early: np.ndarray  # the ranks at each time
    late: np.ndarray  # the ranks one lag later
    members: np.ndarray
    starts: np.ndarray
    two_sided: np.ndarray
    fractions: np.ndarray  # the tail fraction in each part
    grids: np.ndarray  # each part's `tails.grid_with_bands`, padded with shares of 0
    margins: np.ndarray  # a `MARGIN` for each pair, which the loop fills in


class Job(NamedTuple):
    """The options that apply to both sides."""

    n_rows: int
    lagged: bool
    two_sets_of_rows: bool
    time_series: bool
    rows_per_time: float
    variances: bool
    merge_ties: bool  # whether to fold as `ranks.fold_merging_ties` does


def measure(
    x: Side,
    y: Side,
    job: Job,
    parts: np.ndarray,
    wanted: np.ndarray,
    pairs: np.ndarray,
) -> None:
    """Fill in the `MOMENT` records `pairs`. See `Alignment` for groups and parts."""
    C = np.empty(x.early.shape[1] + 1)
    for part in range(len(parts)):
        g, h = parts[part, 0], parts[part, 1]
        xs = x.members[x.starts[g] : x.starts[g + 1]]
        ys = y.members[y.starts[h] : y.starts[h + 1]]
        forward = backward = _shared_times(x.early[xs[0]], y.late[ys[0]])
        x_given = x_other = _ranks_at(forward, x.early, xs, x.two_sided[xs[0]], job)
        y_other = y_given = _ranks_at(forward, y.late, ys, y.two_sided[ys[0]], job)
        if job.two_sets_of_rows:
            backward = _shared_times(y.early[ys[0]], x.late[xs[0]])
            y_given = _ranks_at(backward, y.early, ys, y.two_sided[ys[0]], job)
            x_other = _ranks_at(backward, x.late, xs, x.two_sided[xs[0]], job)
        x_tails, x_margins = _tails(x_given, x.fractions[part], x.grids[part], job)
        y_tails, y_margins = _tails(y_given, y.fractions[part], y.grids[part], job)
        batches = _joint_batches(forward, backward, job)
        psi = np.empty(len(x_given[0])), np.empty(len(y_given[0]))

        for a in range(len(xs)):
            for b in range(len(ys)):
                i, j = xs[a], ys[b]
                if not wanted[i, j]:
                    continue
                pair = pairs[i, j]
                x.margins[i, j], y.margins[i, j] = x_margins[a], y_margins[b]
                pair.monotone = not job.lagged and _is_monotone(x_given[a], y_other[b])
                pair.constant_x_to_y = x_margins[a].constant or _is_constant(y_other[b])
                pair.constant_y_to_x = y_margins[b].constant or _is_constant(x_other[a])
                pair.x_to_y, U_forward = _estimate(x_tails[a], y_other[b])
                pair.y_to_x, U_backward = _estimate(y_tails[b], x_other[a])
                if job.variances:
                    _influence(x_tails[a], y_other[b], U_forward, C, psi[0])
                    _influence(y_tails[b], x_other[a], U_backward, C, psi[1])
                    found = _covariances(psi[0], psi[1], batches, job)
                    pair.var_x_to_y, pair.covariance, pair.var_y_to_x = found


# Ranks on the shared rows, as in `alignment` and `ranks`


@_jit
def _shared_times(given: np.ndarray, other: np.ndarray) -> np.ndarray:
    """Return 1 at the times at which both columns exist, else 0."""
    shared = np.empty(len(given), np.uint32)
    for t in range(len(given)):
        shared[t] = (given[t] > 0) & (other[t] > 0)
    return shared


@_jit
def _ranks_at(
    shared: np.ndarray, block: np.ndarray, group: np.ndarray, fold: bool, job: Job
) -> list[np.ndarray]:
    """Rank each column of a group among the shared times, and fold it if two-sided."""
    columns, n = [], _total(shared)
    for column in group:
        ranks = block[column]
        if job.lagged or n < len(ranks):
            slots, kept = np.empty(n + 1, np.uint32), np.uint32(0)
            for t in range(len(ranks)):
                slots[kept] = ranks[t] // 2
                kept += shared[t]
            ranks = _rerank(slots[:n], job.n_rows)
        if fold:
            distance = np.empty(n, np.uint32)
            for k in range(n):
                distance[k] = n - abs(ranks[k] - n)
            if job.merge_ties:
                _merge_ties(distance)
            ranks = _rerank(distance, n)
        columns.append(ranks)
    return columns


@_jit
def _total(shared: np.ndarray) -> int:
    total = 0
    for t in range(len(shared)):
        total += shared[t]
    return total


@_jit
def _count(codes: np.ndarray, largest: int) -> np.ndarray:
    counts = np.zeros(largest + 1, np.uint32)
    for k in range(len(codes)):
        counts[codes[k]] += 1
    return counts


@_jit
def _rerank(codes: np.ndarray, largest: int) -> np.ndarray:
    """Overwrite small integers by their ranks, lo + hi."""
    table, lo = _count(codes, largest), 0
    for code in range(len(table)):
        hi = lo + table[code]
        table[code], lo = lo + hi, hi
    for k in range(len(codes)):
        codes[k] = table[codes[k]]
    return codes


@_jit
def _merge_ties(distance: np.ndarray) -> None:
    """Merge tied values in place, by the rule of `ranks.fold_merging_ties`."""
    table = _count(distance, len(distance))
    merged = last = last_size = 0
    for value in range(len(table)):
        size = table[value]
        if size > 0:
            merged += value - last >= min(size, last_size)
            table[value], last, last_size = merged, value, size
    for k in range(len(distance)):
        distance[k] = table[distance[k]]


@_jit
def _is_constant(ranks: np.ndarray) -> bool:
    k = 0
    while k < len(ranks) and ranks[k] == ranks[0]:
        k += 1
    return k == len(ranks)


@_jit
def _is_monotone(x: np.ndarray, y: np.ndarray) -> bool:
    equal = mirrored = True
    for k in range(len(x)):
        equal &= x[k] == y[k]
        mirrored &= x[k] == 2 * len(y) - y[k]
        if not (equal or mirrored):
            return False
    return True


# Tails and margins, as in `tails` and `margins`


class _Tail(NamedTuple):
    """A column's lowest rows, sorted. Stratum s is ``rows[cuts[s] : cuts[s + 1]]``."""

    rows: np.ndarray
    cuts: np.ndarray
    #: A row's weight, as in `TailRows`: by stratum, then by stratum and tail fraction.
    weights: np.ndarray
    fraction_weights: np.ndarray
    band_weights: np.ndarray


@_jit
def _tails(
    columns: list[np.ndarray], v: float, grid: np.ndarray, job: Job
) -> tuple[list[_Tail], np.ndarray]:
    """Return the tail and the `MARGIN` of each column."""
    n, tails, margins = len(columns[0]), [], np.empty(len(columns), MARGIN)
    for k in range(len(columns)):
        rows, cuts = _strata(columns[k], grid)
        shape = len(cuts) - 1, len(grid)
        tail = _Tail(rows, cuts, np.zeros(shape[0]), np.empty(shape), np.empty(shape))
        inside = touching = 0.0
        for s in range(len(cuts) - 1):
            lo, hi = float(cuts[s]), float(cuts[s + 1])
            inside += (hi - lo) * (hi <= n * v + ROUNDING)
            touching += (hi - lo) * (lo < n * v - ROUNDING)
            for c in range(len(grid)):
                fraction, share = grid[c, 0], grid[c, 3]
                band_low, band_high = grid[c, 1], grid[c, 2]
                tail.fraction_weights[s, c] = share * _weight(lo, hi, 0.0, n * fraction)
                tail.band_weights[s, c] = _weight(lo, hi, n * band_low, n * band_high)
                tail.weights[s] += tail.fraction_weights[s, c]
        tails.append(tail)
        margin = margins[k]
        margin.n, margin.size, margin.constant = n, n * v, _is_constant(columns[k])
        margin.n_inside, margin.n_tied_at_edge = inside, touching - inside
        if job.variances:
            _describe(columns[k], tail, job, margin)
    return tails, margins


@_jit
def _weight(lo: float, hi: float, start: float, stop: float) -> float:
    """Return the weight of each row from lo to hi, in a mean from start to stop."""
    return max(min(hi, stop) - max(lo, start), 0.0) / (hi - lo) / (stop - start)


@_jit
def _strata(ranks: np.ndarray, grid: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the lowest rows, by a counting sort, and the positions that divide strata.

    The value at each edge of a tail or band forms a stratum of its own.
    """
    n = len(ranks)
    n_low = min(ceil(n * grid[-1, 2]), n)
    low = _lowest(ranks, n_low)
    slots, rows = np.empty(len(low), np.uint32), np.empty(len(low), np.uint32)
    for k in range(len(low)):
        slots[k] = min(np.int64(ranks[low[k]] // 2), n_low)
    ties, placed = _count(slots, n_low), np.zeros(n_low + 1, np.uint32)
    for k in range(len(low)):
        lo = np.int64(ranks[low[k]] - ties[slots[k]]) // 2
        rows[lo + placed[slots[k]]] = low[k]
        placed[slots[k]] += 1

    is_cut = np.zeros(len(low) + 1, np.uint32)
    for c in range(len(grid)):
        for edge in range(3):
            position = min(np.int64(n * grid[c, edge]), n_low - 1)
            rank = np.int64(ranks[rows[position]])
            tied = ties[min(rank // 2, n_low)]
            is_cut[(rank - tied) // 2] = is_cut[(rank + tied) // 2] = 1
    cuts, count = np.zeros(len(is_cut), np.uint32), 1
    for place in range(1, len(is_cut)):
        if is_cut[place]:
            cuts[count], count = place, count + 1
    return rows, cuts[:count]


@_jit
def _lowest(ranks: np.ndarray, count: int) -> np.ndarray:
    """Return the rows ranked below 2 count, and those with the next higher value."""
    least, top = np.uint32(2 * count), np.uint32(2 * len(ranks))
    highest = top
    for k in range(len(ranks)):
        highest = min(highest, ranks[k] if ranks[k] >= least else top)
    rows, n = np.empty(len(ranks), np.uint32), np.uint32(0)
    for k in range(len(ranks)):
        rows[n] = k
        n += np.uint32(ranks[k] <= highest)
    return rows[:n]


@_jit
def _describe(ranks: np.ndarray, tail: _Tail, job: Job, margin: Any) -> None:
    """Fill in the fields of a `MARGIN` that `corrections` needs."""
    n = len(ranks)
    U, w = np.empty(n), np.empty(n)  # the centred values U - 1/2 and w / v - 1
    for row in range(n):
        U[row], w[row] = (ranks[row] - n) * (0.5 / n), -1.0
    for s in range(len(tail.weights)):
        for k in range(tail.cuts[s], tail.cuts[s + 1]):
            w[tail.rows[k]] += n * tail.weights[s]
    UU, Uw, ww = _products(U, w)
    margin.rank_variance, margin.weight_variance = UU / n, ww / n
    margin.own_tcte = 0.5 + Uw / n
    if job.time_series:
        edges = batch_edges(n, job.rows_per_time)
        U_sums, w_sums = _batch_sums(U, edges), _batch_sums(w, edges)
        long_UU, _, long_ww = _products(U_sums, w_sums)
        scale = n**2 / batch_divisor(edges)
        margin.rank_inflation = max(scale * long_UU / UU, 1.0) if UU > 0 else 1.0
        margin.weight_inflation = max(scale * long_ww / ww, 1.0) if ww > 0 else 1.0
        at_v = np.zeros(n)
        for s in range(len(tail.weights)):
            lo, hi = tail.cuts[s], tail.cuts[s + 1]
            for k in range(lo, hi):
                at_v[tail.rows[k]] = _weight(float(lo), float(hi), 0.0, margin.size)
        shares = _batch_sums(at_v, edges)
        margin.effective_batches = 1 / _products(shares, shares)[0]


# One pair, as in `influence` and `variance`


@_jit
def _estimate(tail: _Tail, ranks: np.ndarray) -> tuple[float, np.ndarray]:
    """Return the TCTE, and the sum of U over each stratum."""
    tcte, U = 0.0, np.empty(len(tail.weights))
    for s in range(len(U)):
        total = 0
        for k in range(tail.cuts[s], tail.cuts[s + 1]):
            total += ranks[tail.rows[k]]
        U[s] = total / (2 * len(ranks))
        tcte += tail.weights[s] * U[s]
    return tcte, U


@_jit
def _influence(
    tail: _Tail, ranks: np.ndarray, U: np.ndarray, C: np.ndarray, psi: np.ndarray
) -> None:
    """Write ``[1{V <= v} (U - m) - C(U, v)] / v``, less its mean, to `psi`."""
    n, weighted_m = len(ranks), np.zeros(len(U))
    for c in range(tail.band_weights.shape[1]):
        m = 0.0
        for s in range(len(U)):
            m += tail.band_weights[s, c] * U[s]
        for s in range(len(U)):
            weighted_m[s] += tail.fraction_weights[s, c] * m

    for slot in range(len(C)):
        C[slot] = 0
    mean = -1.0  # will be the mean of psi, which is (TCTE - m) - (1 - TCTE)
    for s in range(len(U)):
        w, first, last = tail.weights[s], tail.cuts[s], tail.cuts[s + 1]
        mean += 2 * w * U[s] - (last - first) * weighted_m[s]
        for k in range(first, last):
            C[ranks[tail.rows[k]] // 2] += w
    # C / v is the cumulative sum of these weights, with half of a slot's own weight
    # counted at mid-rank. Starting the sum at the mean centres psi. Taking two slots at
    # a time shortens the chain of additions that depend on each other, which is faster.
    below = mean
    for half in range((n + 1) // 2):
        first, second = C[2 * half], C[2 * half + 1]
        C[2 * half] = below + first / 2
        C[2 * half + 1] = below + (first + second / 2)
        below += first + second
    for row in range(n):
        psi[row] = -C[ranks[row] // 2]
    for s in range(len(U)):
        w, offset = tail.weights[s], n * weighted_m[s]
        for k in range(tail.cuts[s], tail.cuts[s + 1]):
            psi[tail.rows[k]] += w * ranks[tail.rows[k]] / 2 - offset


@_jit
def _joint_batches(forward: np.ndarray, backward: np.ndarray, job: Job) -> _Batches:
    """Cut both directions into batches at the same times.

    With a lag and gaps, the two directions exist at different times. Return the edges
    as positions among the times of either direction, then among those of each one.
    """
    if not job.two_sets_of_rows:
        edges = batch_edges(_total(forward), job.rows_per_time)
        return edges, edges, edges
    n = 0
    for t in range(len(forward)):
        n += max(forward[t], backward[t])
    edges = batch_edges(n, job.rows_per_time)
    edges_forward, edges_backward = edges.copy(), edges.copy()
    t = either = a = b = 0
    for k in range(len(edges)):
        while either < edges[k]:
            either += max(forward[t], backward[t])
            t, a, b = t + 1, a + forward[t], b + backward[t]
        edges_forward[k], edges_backward[k] = a, b
    return edges, edges_forward, edges_backward


@_jit
def _covariances(
    a: np.ndarray, b: np.ndarray, batches: _Batches, job: Job
) -> tuple[float, float, float]:
    """Return Var(mean of a), Cov(mean of a, mean of b) and Var(mean of b)."""
    n_a, n_b, scale = len(a), len(b), 1.0
    if job.time_series:
        edges, edges_a, edges_b = batches
        a, b = _batch_sums(a, edges_a), _batch_sums(b, edges_b)
        scale = edges[-1] ** 2 / batch_divisor(edges)
    aa, ab, bb = _products(a, b)
    return scale * aa / n_a**2, scale * ab / (n_a * n_b), scale * bb / n_b**2


@_jit_sum
def _products(a: np.ndarray, b: np.ndarray) -> tuple[float, float, float]:
    aa = ab = bb = 0.0
    for k in range(len(a)):
        aa += a[k] * a[k]
        ab += a[k] * b[k]
        bb += b[k] * b[k]
    return aa, ab, bb


@_jit_sum
def _batch_sums(values: np.ndarray, edges: np.ndarray) -> np.ndarray:
    sums = np.empty(len(edges) - 1)
    for k in range(len(sums)):
        batch, total = values[edges[k] : edges[k + 1]], 0.0
        for row in range(len(batch)):
            total += batch[row]
        sums[k] = total
    return sums
