"""The tail fraction that minimises the quadratic risk under a fitted copula.

The risk is equation (6) of Garcin and Nicolas (2026).
"""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, ClassVar, Literal, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import CubicSpline
from sklearn.utils.validation import check_is_fitted

from skdtd._core.alignment import shared_rows
from skdtd._core.estimates import estimate_matrix
from skdtd._core.score import negative_error
from skdtd._core.settings import Block, PairSettings, Shift
from skdtd._diagnostics.faults import check_faults, constant_flags, with_untested
from skdtd._diagnostics.fills import check_fills
from skdtd._inputs.estimator import TableEstimator
from skdtd._inputs.options import NanPolicy, TailSpec
from skdtd._inputs.ranking import RankedData
from skdtd._utils import listing
from skdtd._utils.checks import check_choice, check_count, is_fraction
from skdtd._utils.notebook import paragraphs
from skdtd._utils.state import all_or_nothing
from skdtd.copulas import Copula, Independence
from skdtd.copulas._fit import AUTO_FAMILIES, FAMILY_NAMES, MAX_FIT_ROWS, fit_copula

_POINTS = 199  # tail fractions on the curve
_STRIDE = 6  # the theory is integrated at every sixth, and interpolated between
_MODULUS = 2**31 - 1


def _curves(copula: Copula, side: str, fractions: np.ndarray) -> np.ndarray:
    """Return sigma^2(v) and the bias tcte(v) - tcte(0) at each tail fraction."""
    knots = fractions[::_STRIDE]
    # Unlike sigma^2, v sigma^2 stays bounded as v falls.
    scaled = copula.variance(knots, side) * knots
    bias = copula.tcte(knots, side) - copula.tcte(0, side)
    if len(knots) > 1:
        scaled, bias = CubicSpline(np.log(knots), [scaled, bias], axis=1)(
            np.log(fractions)
        )
    return np.array([np.maximum(scaled, 0) / fractions, bias])


class RiskMinimizingThreshold(TableEstimator):
    """Choose the tail fraction that best estimates the limiting TCTE.

    A small tail fraction v gives a noisy estimate, and a large one a biased estimate of
    the limit at v = 0. A copula is fitted to each pair by maximum pseudo-likelihood,
    and v minimises the mean, over the pairs, of the quadratic risk
    ``variance(v) / n + (tcte(v) - tcte(0)) ** 2`` under those copulas. Use the
    estimator alone, or as the ``threshold`` of another estimator or a function.

    Read more in the :doc:`user guide </guide/thresholds>`.

    Parameters
    ----------
    family : str, list of str or Copula, default="auto"
        "independence", "fgm", "clayton", "frank", "gaussian", "gumbel", "student", or
        one of the last six after "khoudraji-". Rotations are tried where they apply.
        From a list, or with "auto", BIC picks for each pair. A copula object is used
        as it is, and its lower tail stands for the tail under study.
    given : {"y", "X", "both"}, default="y"
        The conditioning side; "both" takes the mean of the two risks. Without y and
        with more than two columns, no column is y, so both sides are taken.
    min_tail_size : int, default=20
        The fewest rows to leave in the tail. `max_threshold` overrules it.
    max_threshold : float, default=0.5
        The largest tail fraction to choose.
    tail : {"lower", "upper", "both"}, pair or mapping, default="lower"
        The extremes to study, as in `DTDGraph`.
    nan_policy : {"raise", "omit"}, default="raise"
        Refuse missing values, or leave their rows out pair by pair.
    max_pairs : int, default=30
        With more pairs than this, a seeded sample of them is fitted.

    Attributes
    ----------
    threshold_ : float
        The chosen tail fraction.
    bound_ : {"min_tail_size", "max_threshold", None}
        The limit at which the choice stopped, if any.
    pairs_ : ndarray of shape (n_pairs, 2)
        The column indices (x, y) of the fitted pairs; y comes after X's columns.
    copulas_ : list of Copula
        The copula of each pair, with the tail under study as its lower tail.
    thresholds_, variance_, squared_bias_, risk_ : ndarray of shape (n_points,)
        The curve, averaged over pairs. `risk_` is `variance_` plus `squared_bias_`.
    n_features_in_ : int
        The number of columns of X.
    feature_names_in_ : ndarray of shape (n_features,)
        Their names, if X had string column names.

    References
    ----------
    Garcin, M. and Nicolas, M. L. D. (2026). Directional dependence of extreme events.
    arXiv:2604.03215. Theorem 3.2 and equation (6).

    Genest, C., Ghoudi, K. and Rivest, L.-P. (1995). A semiparametric estimation
    procedure of dependence parameters in multivariate families of distributions.
    Biometrika 82(3), 543-552.

    Examples
    --------
    >>> from skdtd import RiskMinimizingThreshold
    >>> from skdtd.copulas import FGM
    >>> X = FGM(1).sample(1000, random_state=0)
    >>> round(RiskMinimizingThreshold(family=FGM(1)).fit(X).threshold_, 2)
    0.1
    """

    __metadata_request__score: ClassVar = {"groups": False}

    def __init__(
        self,
        family: str | Sequence[str] | Copula = "auto",
        given: Literal["y", "X", "both"] = "y",
        min_tail_size: int = 20,
        max_threshold: float = 0.5,
        *,
        tail: TailSpec = "lower",
        nan_policy: NanPolicy = "raise",
        max_pairs: int = 30,
    ) -> None:
        self.family = family
        self.given = given
        self.min_tail_size = min_tail_size
        self.max_threshold = max_threshold
        self.tail = tail
        self.nan_policy = nan_policy
        self.max_pairs = max_pairs

    @all_or_nothing
    def fit(
        self,
        X: ArrayLike,
        y: ArrayLike | None = None,
        *,
        groups: ArrayLike | None = None,
    ) -> Self:
        """Fit the copulas and choose the tail fraction.

        Parameters
        ----------
        X : array-like of shape (n_samples, n_features)
            The columns to set against y or, without y, against each other.
        y : array-like of shape (n_samples,), optional
            The target.
        groups : array-like of shape (n_samples,), optional
            The site or run of each row. Ranks are taken within each, and no lag
            crosses two.

        Returns
        -------
        self
            The fitted estimator.
        """
        table = self._read(X, y, groups)
        data = RankedData.of(table, self._options)
        self._fit_ranked(data, all_pairs=y is None)
        untested = self.pairs_[np.isnan(self._tcte).any(axis=1)]
        faults = with_untested(constant_flags(data.block.ranks), untested)
        check_faults(data, faults, self.threshold_)
        check_fills(table)
        return self

    def _fit_ranked(self, data: RankedData, all_pairs: bool) -> None:
        """Fit at the shortest lag, on all pairs or on the features against y."""
        families = self._check_params()
        n_columns = len(data.names) if all_pairs else data.target + 1
        block, shift = data.block[:n_columns], data.shift(0)
        self._remember(data)
        self._options = replace(data.options, method="checkerboard")
        self._names, self._has_target = self._names[:n_columns], not all_pairs
        has_dates = self._time_column is not None
        self.n_features_in_ = n_columns - (not all_pairs) + has_dates
        given = "both" if all_pairs and n_columns > 2 else self.given
        self._sides = ["X", "y"] if given == "both" else [given]

        self.pairs_ = _choose_pairs(block.ranks, all_pairs, self.max_pairs)
        fits = [
            self._fit_pair(block[[i]], block[[j]], shift, families)
            for i, j in self.pairs_
        ]
        self.copulas_ = [pair[0][0] for pair in fits]
        self._choose_fraction([fit for pair in fits for fit in pair])
        settings = PairSettings(lambda n: (self.threshold_,) * 2, shift=shift)
        self._tcte = self._each_way(
            lambda x, y: estimate_matrix(block[x], block[y], settings)[0]
        )

    def _check_params(self) -> Sequence[str]:
        """Check the parameters, and return the names of the families to try."""
        check_choice("given", self.given, ("y", "X", "both"))
        check_count("min_tail_size", self.min_tail_size, 1)
        check_count("max_pairs", self.max_pairs, 1)
        if not is_fraction(self.max_threshold):
            raise ValueError(
                f"max_threshold must be a number in (0, 1]; got {self.max_threshold!r}."
            )
        family: Any = self.family
        if isinstance(family, Copula):
            return ()
        names = list(family) if isinstance(family, list | tuple) else [family]
        if names == ["auto"]:
            return AUTO_FAMILIES
        if not names or any(name not in FAMILY_NAMES for name in names):
            raise ValueError(
                'family must be "auto", a copula object, or one or a list of '
                f"{', '.join(map(repr, FAMILY_NAMES))}; got {family!r}."
            )
        return names

    def _fit_pair(
        self, x: Block, y: Block, shift: Shift | None, families: Sequence[str]
    ) -> list[tuple[Copula, str, int]]:
        """Return (copula of x and y, conditioning side, rows) for each side."""
        fits: list[tuple[Copula, str, int]] = []
        for side in self._sides:
            if side == "X":
                way = shared_rows(x, y, shift)
            else:
                way = shared_rows(y, x, shift).reversed()
            if isinstance(self.family, Copula):
                copula = self.family
            elif fits and shift is None:  # the same rows serve both sides
                copula = fits[0][0]
            elif way.n < 2:
                copula = Independence()
            else:
                copula = fit_copula(way.given[0] / 1.0, way.other[0] / 1.0, families)
            fits.append((copula, side, way.n))
        return fits

    def _choose_fraction(self, fits: list[tuple[Copula, str, int]]) -> None:
        """Compute the mean risk at each allowed tail fraction, and take its minimum."""
        # A pair that shares very few rows is left out of the choice for the others.
        most_rows = max(n for _, _, n in fits)
        fits = [fit for fit in fits if fit[2] >= min(most_rows, 2 * self.min_tail_size)]
        rows = [max(n, 1) for _, _, n in fits]
        highest = float(self.max_threshold)
        lowest = min(self.min_tail_size / float(np.median(rows)), highest)

        self.thresholds_ = fractions = np.geomspace(
            lowest, highest, _POINTS if lowest < 0.999 * highest else 1
        )
        variances, biases = np.stack(
            [_curves(*fit[:2], fractions) for fit in fits], axis=1
        )
        self.variance_ = np.mean(variances / np.c_[rows], axis=0)
        self.squared_bias_ = np.mean(biases**2, axis=0)
        self.risk_ = self.variance_ + self.squared_bias_
        best = int(self.risk_.argmin())
        self.threshold_ = float(fractions[best])
        self.bound_ = {0: "min_tail_size", len(fractions) - 1: "max_threshold"}.get(
            best
        )

    def _each_way(
        self, tcte: Callable[[list[int], list[int]], np.ndarray]
    ) -> np.ndarray:
        """Return ``tcte([given], [other])`` for each fitted pair and side."""
        found = [
            tcte([i], [j]) if side == "X" else tcte([j], [i])
            for i, j in self.pairs_
            for side in self._sides
        ]
        return np.reshape(found, (len(self.pairs_), -1))

    def score(
        self,
        X: ArrayLike,
        y: ArrayLike | None = None,
        sample_weight: ArrayLike | None = None,
        *,
        groups: ArrayLike | None = None,
    ) -> float:
        """Return minus the squared error of the TCTEs at the chosen tail fraction.

        They are compared with those of the given rows at the fraction n_train^-1/2.

        Parameters
        ----------
        X : array-like of shape (n_samples, n_features)
            Held-out rows.
        y : array-like of shape (n_samples,), optional
            Their target, if the fit had one.
        sample_weight : array-like of shape (n_samples,), optional
            How many times each row counts.
        groups : array-like of shape (n_samples,), optional
            Their sites, as in `fit`.

        Returns
        -------
        float
            At most 0; higher is better.
        """
        held_out = self._hold_out(X, y, sample_weight, groups)
        return negative_error(self._tcte, self._each_way(held_out.tcte))

    def summary(self) -> str:
        """Say in words which tail fraction was chosen, and why.

        Returns
        -------
        str
            A few lines of text.
        """
        check_is_fitted(self)
        v, rows = self.threshold_, self._n_train
        reasons = {
            None: "There the estimated risk is lowest.",
            "min_tail_size": "The risk still falls at smaller fractions, but "
            f"min_tail_size={self.min_tail_size} stops the search.",
            "max_threshold": "The risk still falls at larger fractions, but "
            f"max_threshold={self.max_threshold} stops the search.",
        }
        copulas = re.sub(r"(\.\d{3})\d+", r"\1", listing(self.copulas_, limit=3))
        lines = [
            f"The chosen tail fraction is v = {v:.3g}, so {v * rows:,.0f} rows count "
            f"as extreme, of {rows:,} {self._row_words}.",
            reasons[self.bound_],
            f"Fitted copulas: {copulas}.",
        ]
        if rows > MAX_FIT_ROWS and not isinstance(self.family, Copula):
            lines += [f"Each was fitted to a random {MAX_FIT_ROWS:,} of the rows."]
        n_pairs = _count_pairs(len(self._names), not self._has_target)
        if len(self.pairs_) < n_pairs:
            lines += [
                f"Only a random {len(self.pairs_):,} of the {n_pairs:,} pairs were "
                "fitted: raise max_pairs to use more."
            ]
        return paragraphs(lines)


def _count_pairs(p: int, all_pairs: bool) -> int:
    return p * (p - 1) // 2 if all_pairs else p - 1


def _choose_pairs(ranks: np.ndarray, all_pairs: bool, most: int) -> np.ndarray:
    """Return (x, y) column indices: every pair, or a seeded sample of `most`.

    Unless `all_pairs` is set, y is the last column.
    """
    p = len(ranks)
    count = _count_pairs(p, all_pairs)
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
