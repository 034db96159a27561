"""A test's main figure in each subset, with its interval."""

import textwrap
from collections.abc import Callable, Hashable, Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from skdtd._subsets.compare import compare_subsets
from skdtd._subsets.result import SubsetResult
from skdtd._utils.checks import check_choice
from skdtd.plot._common.caption import add_caption, add_key
from skdtd.plot._common.style import BLUE, GREY, VERMILION, matplotlib, new_axes
from skdtd.plot._common.text import font_families, measured, shortened

_MOST_TICKS = 24
_LABEL_WIDTH = 32  # characters, which fit beside the axes above a long caption
#: For each figure: its axis label, and the value and the name of no effect.
_AXES = {
    "probability": ("Chance of an extreme of {y}, given one of {x}", None, ""),
    "dtd": ("DTD of {x} and {y}", 0.0, "Symmetric"),
    "tcte_x_to_y": (
        "Conditional TCTE of {y} after {x} (lower: stronger)",
        0.5,
        "No lead",
    ),
    "tcte_y_to_x": (
        "Conditional TCTE of {x} after {y} (lower: stronger)",
        0.5,
        "No lead",
    ),
}


class SubsetDisplay:
    """The figure of a link in each season, period or other subset, with its interval.

    Each interval is that of one subset. Two may overlap although their difference is
    significant, so the caption gives the test.

    Build one with :meth:`from_result` or :meth:`from_data`. Read more in the
    :doc:`user guide </guide/comparing>`.

    Parameters
    ----------
    subsets : sequence of length n_subsets
        The labels.
    estimates : array-like of shape (n_subsets,)
        The figure in each. It is NaN for a subset that was left out.
    intervals : array-like of shape (n_subsets, 2)
        The (low, high) ends of their 95% intervals.
    figure : {"probability", "dtd", "tcte_x_to_y", "tcte_y_to_x"}, default="probability"
        The kind of figure, which sets the axis.
    baselines : array-like of shape (n_subsets,), optional
        For a probability, the chance that y is extreme whatever x is.
    names : (str, str), default=("x", "y")
        The names of x and y.
    setting : str, optional
        The caption.

    Attributes
    ----------
    ax_ : matplotlib Axes
        The axes.
    figure_ : matplotlib Figure
        Their figure.
    errorbar_ : matplotlib ErrorbarContainer
        The points and their intervals.
    caption_ : matplotlib Text
        The caption.

    See Also
    --------
    skdtd.compare_subsets : The test that this draws.

    Examples
    --------
    >>> import numpy as np
    >>> from skdtd import exceedance_probability
    >>> from skdtd.plot import SubsetDisplay
    >>> rain, other = np.random.default_rng(0).gamma(0.5, 10, size=(2, 8000))
    >>> soil = np.repeat(["dry", "wet"], 4000)
    >>> flow = np.where(soil == "wet", 2, 0.5) * rain + other
    >>> display = SubsetDisplay.from_data(
    ...     exceedance_probability, rain, flow, by=soil, tail="upper"
    ... )
    >>> display.subsets
    ('dry', 'wet')
    """

    def __init__(
        self,
        *,
        subsets: Sequence[Hashable],
        estimates: ArrayLike,
        intervals: ArrayLike,
        figure: str = "probability",
        baselines: ArrayLike | None = None,
        names: Sequence[Hashable] = ("x", "y"),
        setting: str | None = None,
    ) -> None:
        self.subsets = subsets
        self.estimates = estimates
        self.intervals = intervals
        self.figure = figure
        self.baselines = baselines
        self.names = names
        self.setting = setting

    @classmethod
    def from_result(cls, result: SubsetResult, *, ax: Any = None) -> Self:
        """Draw the result of :func:`~skdtd.compare_subsets`.

        Parameters
        ----------
        result : SubsetResult
            The comparison.
        ax : matplotlib Axes, optional
            Where to draw. By default, in a new figure.

        Returns
        -------
        SubsetDisplay
            The display, drawn.
        """
        if not isinstance(result, SubsetResult):
            raise TypeError(
                "result must be what skdtd.compare_subsets returns; got "
                f"{type(result).__name__}."
            )
        table, is_chance = result.to_frame(), result.figure == "probability"
        return cls(
            subsets=result.subsets,
            estimates=table["estimate"].to_numpy(),
            intervals=table[["ci_low", "ci_high"]].to_numpy(),
            figure=result.figure,
            baselines=table["baseline"].to_numpy() if is_chance else None,
            names=result.names,
            setting=f"{result.definition} {result.sentence()}",
        ).plot(ax)

    @classmethod
    def from_data(
        cls,
        test: Callable[..., Any],
        x: ArrayLike,
        y: ArrayLike,
        *,
        by: Any,
        ax: Any = None,
        **options: Any,
    ) -> Self:
        """Compare the subsets, and draw them.

        Parameters
        ----------
        test : {dtd_test, lead_test, exceedance_probability}
            The test whose main figure is compared.
        x, y : array-like of shape (n_samples,)
            The two variables.
        by : array-like of shape (n_samples,), str, duration or date
            The subsets, as in :func:`~skdtd.compare_subsets`.
        ax : matplotlib Axes, optional
            Where to draw. By default, in a new figure.
        **options : dict
            The options of `test`.

        Returns
        -------
        SubsetDisplay
            The display, drawn.
        """
        return cls.from_result(compare_subsets(test, x, y, by=by, **options), ax=ax)

    def plot(self, ax: Any = None) -> Self:
        """Draw the stored figures.

        Parameters
        ----------
        ax : matplotlib Axes, optional
            Where to draw. By default, in a new figure.

        Returns
        -------
        SubsetDisplay
            The display itself.
        """
        check_choice("figure", self.figure, list(_AXES))
        label, null, null_name = _AXES[self.figure]
        x, y = (shortened(name, 28) for name in self.names)
        estimates, places = (
            np.asarray(self.estimates, float),
            np.arange(len(self.subsets)),
        )
        reach = np.abs(np.asarray(self.intervals, float).T - estimates)

        ax = new_axes(7.2, 4.6) if ax is None else ax
        self.errorbar_ = ax.errorbar(
            places,
            estimates,
            reach,
            fmt="o",
            color=BLUE,
            capsize=3 * (len(places) < 50),
        )
        key = {"Estimate, with its 95% interval": self.errorbar_}
        if self.baselines is not None:
            (key[f"Baseline: the chance at any value of {x}"],) = ax.plot(
                places, self.baselines, "x", color=VERMILION
            )
        if null is None:
            ax.set_ylim(bottom=0)
            ax.yaxis.set_major_formatter(matplotlib("ticker").PercentFormatter(1))
        else:
            key[null_name] = ax.axhline(null, color=GREY, linewidth=0.8)
        for place in places[np.isnan(estimates)]:
            look = {"ha": "center", "va": "center", "rotation": 90, "color": GREY}
            ax.text(place, 0.5, "left out", transform=ax.get_xaxis_transform(), **look)
        wrapped = textwrap.fill(label.format(x=x, y=y), _LABEL_WIDTH)
        ax.set_ylabel(wrapped, family=font_families([x, y]))
        _name_subsets(ax, self.subsets)
        add_key(ax, key)
        self.ax_, self.figure_ = ax, ax.figure
        self.caption_ = add_caption(ax, [self.setting])
        return self


def _name_subsets(ax: Any, subsets: Sequence[Hashable]) -> None:
    """Label the x axis, and slant the labels if they would touch."""
    places = range(0, len(subsets), -(-len(subsets) // _MOST_TICKS))
    labels = [shortened(subsets[place], 24) for place in places]
    families = font_families(labels)
    room = ax.get_position().width * ax.figure.bbox.width * 72 / ax.figure.dpi
    crowded = measured(labels, family=families)[:, 0].max() * len(labels) > 0.9 * room
    slant = (
        {"rotation": 40, "ha": "right", "rotation_mode": "anchor"} if crowded else {}
    )
    ax.set_xticks(places, labels, family=families, **slant)
    ax.set_xlim(-0.5, len(subsets) - 0.5)
