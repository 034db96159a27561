"""The paper's grid of raw pairs, histograms and ranks."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from skdtd._inputs import read_table
from skdtd._inputs.lags import Lags
from skdtd._inputs.options import (
    NanPolicy,
    Options,
    TailSpec,
    checked_tails,
    tail_of_each,
)
from skdtd._inputs.ranking import RankedData
from skdtd._utils.checks import check_count
from skdtd.plot._common.style import new_axes
from skdtd.plot._scatter.grid import Grid, Pairing, draw_grid, what_was_tested
from skdtd.threshold._resolve import Threshold

_MOST_VARIABLES = 12


class CopulaScatterDisplay:
    """A grid of raw pairs above, histograms on the diagonal and ranks below.

    The tails are shaded, on a rank scale that magnifies them. Each rank panel has one
    shaded band for each variable's extremes. If the points in one band crowd into the
    corner and those in the other do not, the dependence has a direction. Tied rows are
    spread over the ranks that they share. A heavy-tailed variable gets an axis that is
    logarithmic far from its median.

    With a lag, the two directions pair different rows, so ranks stand on both sides of
    the diagonal. In each panel, the horizontal variable is the earlier one.

    Build one with :meth:`from_data`.

    Read more in the :doc:`user guide </reference/plots>`.

    Parameters
    ----------
    data : array-like of shape (n_samples, n_variables)
        From 2 to 12 variables. Rows with NaN are left out, pair by pair.
    names : sequence of shape (n_variables,)
        Their names.
    threshold : float, optional
        The share of rows to shade.
    tail : {"lower", "upper", "both"}, pair or mapping, default="lower"
        The end to shade, in all variables or in each; "both" shades half of that
        share at each end.
    tested : array-like of shape (n_samples, n_variables), optional
        What the rank panels rank, such as innovations. By default, `data`.
    pairings : mapping, optional
        Maps the positions (i, j), i > j, of each pair to its lag, its earlier rows and
        its later rows. By default, each row is set against itself.
    lag_names : mapping, optional
        The text to write for some or all of those lags, such as ``{2: "2 days"}``.
    setting : str, optional
        The caption: the tail, the tail fraction and the lag.

    Attributes
    ----------
    ax_ : matplotlib Axes
        The invisible axes that hold the grid. A title goes here.
    axes_ : ndarray of matplotlib Axes, of shape (n_variables, n_variables)
        The panels. In ``[i, j]``, variable j is horizontal and variable i vertical.
    figure_ : matplotlib Figure
        Their figure.
    caption_ : matplotlib Text
        The caption.

    See Also
    --------
    TailCurveDisplay : The coefficients of one pair at every tail fraction.

    References
    ----------
    - Garcin and Nicolas (2026). Directional Dependence of Extreme Events.
      `arXiv:2604.03215 <https://arxiv.org/abs/2604.03215>`__.

    Examples
    --------
    >>> from skdtd.copulas import Clayton, Khoudraji
    >>> from skdtd.plot import CopulaScatterDisplay
    >>> X = Khoudraji(Clayton(5), 0.5).sample(1000, random_state=0)
    >>> CopulaScatterDisplay.from_data(X, threshold=0.1).axes_.shape
    (2, 2)
    """

    def __init__(
        self,
        *,
        data: ArrayLike,
        names: Sequence[Hashable],
        threshold: float | None = None,
        tail: TailSpec = "lower",
        tested: ArrayLike | None = None,
        pairings: Mapping[tuple[int, int], Pairing] | None = None,
        lag_names: Mapping[Any, str] | None = None,
        setting: str | None = None,
    ) -> None:
        self.data = data
        self.names = names
        self.threshold = threshold
        self.tail = tail
        self.tested = tested
        self.pairings = pairings
        self.lag_names = lag_names
        self.setting = setting

    @classmethod
    def from_data(
        cls,
        X: ArrayLike,
        y: ArrayLike | None = None,
        *,
        threshold: Threshold = "sqrt_log",
        tail: TailSpec = "lower",
        nan_policy: NanPolicy = "raise",
        time_series: bool = False,
        lag: Lags = 0,
        prewhiten: bool = False,
        groups: ArrayLike | None = None,
        max_points: int | None = 5000,
        ax: Any = None,
    ) -> Self:
        """Draw every pair of a table.

        Parameters
        ----------
        X : array-like of shape (n_samples, n_features)
            The variables: with y, from 2 to 12.
        y : array-like of shape (n_samples,), optional
            A target, which becomes the last variable.
        threshold : float, str, callable or RiskMinimizingThreshold, default="sqrt_log"
            The share of rows to shade, as in :class:`~skdtd.DTDGraph`. Where gaps make
            it vary, that of the most complete pair; for "pooled", the tail fraction
            around which the others are pooled.
        tail : {"lower", "upper", "both"}, pair or mapping, default="lower"
            The extremes to shade, as in :class:`~skdtd.DTDGraph`.
        nan_policy : {"raise", "omit"}, default="raise"
            Refuse missing values, or leave their rows out pair by pair.
        time_series, lag, prewhiten, groups : optional
            As in :func:`~skdtd.dtd_test`. The rank panels show what that test would
            see: after a lag search, each pair at its best lag.
        max_points : int or None, default=5000
            As in :meth:`plot`.
        ax : matplotlib Axes, optional
            The space to fill with the grid. By default, a new figure.

        Returns
        -------
        CopulaScatterDisplay
            The display, drawn.
        """
        options = Options(tail, "checkerboard", nan_policy, time_series, lag, prewhiten)
        table = read_table(X, y, nan_policy, time_series=time_series, groups=groups)
        _check_size(len(table.names))
        tested = what_was_tested(RankedData.of(table, options), threshold)
        data = np.column_stack(table.columns).astype(float)
        display = cls(data=data, names=table.names, **tested)
        return display.plot(ax, max_points=max_points)

    def plot(self, ax: Any = None, *, max_points: int | None = 5000) -> Self:
        """Draw the grid.

        Parameters
        ----------
        ax : matplotlib Axes, optional
            The space to fill with the grid. By default, a new figure.
        max_points : int or None, default=5000
            Of more rows than this, a panel shows a seeded sample, to which raw panels
            add each variable's 50 highest and lowest, and rank panels up to as many
            rows again from their bands. Ranks and histograms come from all rows. None
            shows every row.

        Returns
        -------
        self
            The display.
        """
        data, p = np.asarray(self.data, dtype=float), len(self.names)
        if data.shape[1:] != (p,):
            raise ValueError(f"With {p} names, data cannot have shape {data.shape}.")
        _check_size(p)
        tested = data if self.tested is None else np.asarray(self.tested, dtype=float)
        if tested.shape != data.shape:
            raise ValueError(
                f"tested must have shape {data.shape}; got {tested.shape}."
            )
        tails = tail_of_each(
            checked_tails(self.tail), self.names, 1 if p == 2 else None
        )
        if max_points is not None:
            check_count("max_points", max_points, 1)
        if ax is None:
            side = np.clip(1 + 1.5 * p, 6, 14)
            ax = new_axes(side, side + 0.9)

        lags = self.pairings, getattr(self, "lag_names", None) or {}
        grid = Grid(data, tested, self.names, tails, self.threshold, *lags)
        self.axes_, self.caption_ = draw_grid(ax, grid, max_points, self.setting)
        self.ax_, self.figure_ = ax, ax.figure
        return self


def _check_size(p: int) -> None:
    if not 2 <= p <= _MOST_VARIABLES:
        raise ValueError(
            f"The grid shows from 2 to {_MOST_VARIABLES} variables; got {p}. For more, "
            "select some columns, or use DTDGraphDisplay."
        )
