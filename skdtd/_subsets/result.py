"""What `compare_subsets` returns, and its words."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Any, ClassVar, NamedTuple

import numpy as np

from skdtd._base.result import Result
from skdtd._core.inference import interval, two_sided_pvalue
from skdtd._reports import wording
from skdtd._subsets.homogeneity import satterthwaite_dof
from skdtd._utils import import_optional, listing, stored
from skdtd._utils.notebook import html_report, html_table, paragraphs


@stored
class SubsetRow(NamedTuple):
    """One subset. If it was left out, it has a note and no figures."""

    label: Hashable
    #: Words such as "in winter" or "before 2008-09-15".
    where: str
    #: Its row in the table, which starts with "estimate".
    fields: dict[str, Any]
    #: The variance that comparisons use, and its degrees of freedom.
    variance: float = np.nan
    dof: float = np.nan
    note: str = ""

    @property
    def estimate(self) -> float:
        """The figure that is compared."""
        return self.fields.get("estimate", np.nan)


@dataclass(frozen=True, repr=False)
class DifferenceResult(Result):
    """The difference between two subsets, from :meth:`SubsetResult.difference`.

    Attributes
    ----------
    a, b : hashable
        The labels of the two subsets.
    estimate, stderr : float
        The figure in `a` less that in `b`, and its standard error.
    statistic, pvalue : float
        The two-sided test against no difference. It does not allow for the choice of
        this pair among others.
    """

    a: Hashable
    b: Hashable
    estimate: float
    stderr: float
    statistic: float
    pvalue: float
    _dof: float
    #: The largest that the difference can be.
    _widest: float

    _title = "Difference between two subsets"
    _headline = "a", "b", "estimate", "pvalue"
    _meanings: ClassVar = {
        "a": "the first subset",
        "b": "the second subset",
        "estimate": "the figure in a, less that in b",
        "ci_low": "lower end of its 95% interval",
        "ci_high": "upper end of its 95% interval",
        "pvalue": "two-sided test against no difference",
    }

    def confidence_interval(
        self, confidence_level: float = 0.95
    ) -> tuple[float, float]:
        """Return an interval for the difference.

        Parameters
        ----------
        confidence_level : float, default=0.95
            Its coverage.

        Returns
        -------
        low, high : float
            The limits.
        """
        scale = self._widest
        scaled = self.estimate / scale, self.stderr / scale
        low, high = interval(*scaled, self._dof, confidence_level, -1)
        return float(scale * low), float(scale * high)

    def sentence(self) -> str:
        """Return the finding as one sentence, for a report.

        Returns
        -------
        str
            The sentence, with no line breaks.
        """
        return self._summary.rpartition("\n")[2]


@dataclass(frozen=True, repr=False)
class SubsetResult(Result):
    """The result of :func:`skdtd.compare_subsets`.

    Attributes
    ----------
    figure : str
        The name of the figure that is compared: "dtd", "probability", or for a lead
        "tcte_x_to_y" or "tcte_y_to_x".
    names : tuple
        The names of x and y.
    subsets : tuple
        The labels of the subsets, with any that were left out.
    statistic, pvalue : float
        Cochran's Q, and the p-value for no difference among the subsets.
    threshold : float or tuple of float
        The tail fraction that all subsets share.
    lag : int or duration
        The lag that all subsets share.
    definition : str
        The figure in words, with its lag.
    """

    figure: str
    names: tuple[Hashable, Hashable] = field(compare=False)
    subsets: tuple[Hashable, ...]
    statistic: float
    pvalue: float
    threshold: float | tuple[float, float]
    lag: Any = field(compare=False)
    definition: str = field(compare=False)
    _rows: tuple[SubsetRow, ...] = field(compare=False)
    #: The figure's name in a sentence, as in "the chance".
    _noun: str = field(compare=False)

    _title = "Comparison of subsets"
    _headline = "figure", "statistic", "pvalue", "lag"

    def difference(self, a: Hashable, b: Hashable) -> DifferenceResult:
        """Estimate the figure in one subset less that in another, and test it.

        Parameters
        ----------
        a, b : hashable
            Two labels from `subsets`.

        Returns
        -------
        DifferenceResult
            It has `estimate`, `stderr`, `pvalue` and ``confidence_interval()``.
        """
        first, second = self._row(a), self._row(b)
        if first is second:
            raise ValueError(f"a and b must be two different subsets; both are {a!r}.")
        found = self._difference(first, second)
        contrast = self._contrast(first, second, 1)
        p = wording.pvalue_text(found.pvalue)
        return found._described(self._names, [self.definition, f"{contrast}; {p})."])

    def sentence(self) -> str:
        """Return the finding as one sentence, for a report.

        Of more than two subsets, it names the pair that differs most clearly. Its
        interval is then widened, by Bonferroni's correction, for that choice.

        Returns
        -------
        str
            The sentence, with no line breaks.
        """
        rows, p = self._compared, wording.pvalue_text(self.pvalue)
        if len(rows) == 2:
            return f"{self._contrast(rows[0], rows[1], 1)}; {p})."
        estimates, variances = np.array([(r.estimate, r.variance) for r in rows]).T
        gaps = (estimates[:, None] - estimates) / np.sqrt(
            variances[:, None] + variances
        )
        np.fill_diagonal(gaps, -np.inf)
        high, low = divmod(int(gaps.argmax()), len(rows))
        n_pairs = len(rows) * (len(rows) - 1) // 2
        return (
            f"{self._contrast(rows[high], rows[low], n_pairs)}, allowing for the "
            f"choice of the clearest of {n_pairs:,} pairs; {p} for no difference among "
            f"all {len(rows)} subsets)."
        )

    def to_frame(self) -> Any:
        """Return a table with a row for each subset.

        Returns
        -------
        pandas.DataFrame
            Indexed by the labels. It has the `estimate` with its `stderr` and its 95%
            interval from `ci_low` to `ci_high`, the test's own figures under their
            usual names, `n_samples`, and the shared `threshold` and `lag`. A subset
            that was left out has NaN, and a `note` that says why.
        """
        pandas = import_optional("pandas", "to_frame()")
        shared = {"threshold": self.threshold, "lag": self.lag}
        blank = dict.fromkeys(self._compared[0].fields, np.nan)
        rows = [blank | row.fields | shared | {"note": row.note} for row in self._rows]
        index = pandas.Index(list(self.subsets), name="subset", tupleize_cols=False)
        return pandas.DataFrame(rows, index=index)

    @property
    def _compared(self) -> list[SubsetRow]:
        return [row for row in self._rows if not row.note]

    def _row(self, label: Hashable) -> SubsetRow:
        row = next((row for row in self._rows if row.label == label), None)
        if row is None:
            raise ValueError(
                f"There is no subset {label!r}. The labels are "
                f"{listing(map(repr, self.subsets), 12)}."
            )
        if row.note:
            raise ValueError(f"The subset {label!r} was left out. {row.note}")
        return row

    def _difference(self, a: SubsetRow, b: SubsetRow) -> DifferenceResult:
        variances = np.array([a.variance, b.variance])
        dof = satterthwaite_dof(variances, np.array([a.dof, b.dof]))
        estimate, stderr = a.estimate - b.estimate, float(np.sqrt(variances.sum()))
        statistic = estimate / stderr
        pvalue = float(two_sided_pvalue(np.array(statistic), np.array(dof)))
        widest = 2 if self.figure == "dtd" else 1
        return DifferenceResult(
            a.label, b.label, estimate, stderr, statistic, pvalue, dof, widest
        )

    def _contrast(self, a: SubsetRow, b: SubsetRow, n_pairs: int) -> str:
        """Word a difference, and leave its bracket open."""
        found = self._difference(a, b)
        numbers = found.estimate, *found.confidence_interval(1 - 0.05 / n_pairs)
        if self.figure == "probability":
            digits = 0 if numbers[2] - numbers[1] >= 0.05 else 1
            gap, low, high = (_rounded(100 * each, digits) for each in numbers)
            gap += " point" if gap in ("1", "-1") else " points"
        else:
            gap, low, high = (_rounded(each, 3) for each in numbers)
        return (
            f"{self._noun[0].upper()}{self._noun[1:]} is {self._written(a.estimate)} "
            f"{a.where} and {self._written(b.estimate)} {b.where} (difference {gap}, "
            f"95% interval {low} to {high}"
        )

    def _written(self, value: float) -> str:
        """Write a value of the figure."""
        if self.figure == "probability":
            return wording.percent(value)
        return _rounded(value, 3)

    def _repr_html_(self) -> str:
        names = "estimate", "ci_low", "ci_high", "n_samples"
        table = {"subset": [str(label) for label in self.subsets]} | {
            name: [row.fields.get(name, "") for row in self._rows] for name in names
        }
        return html_report(self._title, paragraphs([self._summary]), html_table(table))


def _rounded(value: float, digits: int) -> str:
    """Write a number, with no minus sign before a zero."""
    return f"{round(value, digits) + 0.0:.{digits}f}"


def summary_lines(result: SubsetResult, setting: str, alpha: float) -> list[str]:
    """Return the paragraphs of a summary, given the one on extremes and rows."""
    (x, y), noun, rows = result.names, result._noun, result._rows
    n, p = len(result._compared), wording.pvalue_text(result.pvalue)
    among = "between the two subsets" if n == 2 else f"among the {n} subsets"
    link = f"the link between {x} and {y}"
    if result.pvalue < alpha:
        verdict = f"For {link}, {noun} differs {among} ({p})."
    else:
        verdict = (
            f"For {link}, no difference in {noun} was found {among} ({p}). That does "
            "not show that there is none: the interval below says how large it may be."
        )
    lines = [_row_text(result, row) for row in rows[: wording.MOST_LINES]]
    if more := len(rows) - len(lines):
        lines.append(f"  ... and {more:,} more: see to_frame().")
    return [verdict, result.definition, *lines, setting, f"\n{result.sentence()}"]


def _row_text(result: SubsetResult, row: SubsetRow) -> str:
    if row.note:
        return f"  {row.label}: left out. {row.note}"
    names = "estimate", "ci_low", "ci_high"
    estimate, low, high = (result._written(row.fields[name]) for name in names)
    if "baseline" in row.fields:
        usual = f", against a baseline of {wording.percent(row.fields['baseline'])}"
    else:
        usual = ""
    return (
        f"  {row.label}: {estimate} (95% interval {low} to {high}){usual}, in "
        f"{wording.count(row.fields['n_samples'], 'row')}"
    )
