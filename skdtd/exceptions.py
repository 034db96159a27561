"""Named warnings. Each message states its remedy."""

__all__ = [
    "AbsentRowsWarning",
    "AutocorrelationWarning",
    "ClassLabelWarning",
    "ConstantColumnWarning",
    "EmptySelectionWarning",
    "FillValueWarning",
    "IndexMismatchWarning",
    "MissingTimesWarning",
    "MissingYearsWarning",
    "PooledWeeksWarning",
    "QuantileLevelWarning",
    "RepeatedTimesWarning",
    "ShortTailWarning",
    "SkdtdWarning",
    "SmallTailWarning",
    "TiedTailWarning",
    "TrendWarning",
    "UnequalMemoryWarning",
    "UntestedPairWarning",
]


class SkdtdWarning(UserWarning):
    """Base class of every warning that skdtd gives."""


class AbsentRowsWarning(SkdtdWarning):
    """Many rows are absent or unused: the message says which option would help."""


class AutocorrelationWarning(SkdtdWarning):
    """Autocorrelated rows were taken as independent: pass ``time_series=True``."""


class ClassLabelWarning(SkdtdWarning):
    """A few-valued y was read as ordered: test one class against the rest."""


class ConstantColumnWarning(SkdtdWarning):
    """A column holds one value, so it has no extremes: drop it."""


class EmptySelectionWarning(SkdtdWarning):
    """No column was selected: the message says why, and what to try."""


class FillValueWarning(SkdtdWarning):
    """A marker of a gap, such as -9999, was taken as a value: replace it with NaN."""


class IndexMismatchWarning(SkdtdWarning):
    """Indexes differ, so rows were matched by position or left out: align them."""


class MissingTimesWarning(SkdtdWarning):
    """Rows were taken as they stood, and that may be wrong: give them real dates."""


class MissingYearsWarning(SkdtdWarning):
    """Some years have no file for this station: leave them out of ``years``."""


class PooledWeeksWarning(SkdtdWarning):
    """Thin weeks were pooled with their neighbours: fit on more rows or years."""


class QuantileLevelWarning(SkdtdWarning):
    """A threshold such as 0.95 counts most rows as extreme: pass its complement."""


class RepeatedTimesWarning(SkdtdWarning):
    """Rows share a time, or sites were pooled: pass ``groups=``, or drop repeats."""


class ShortTailWarning(SkdtdWarning):
    """An arrow rests on a column's much shorter tail: use the other ``tail``."""


class SmallTailWarning(SkdtdWarning):
    """The tail is too small for a reliable p-value: raise ``threshold``."""


class TiedTailWarning(SkdtdWarning):
    """Tied values fill a tail: use another tail, or a higher ``threshold``."""


class TrendWarning(SkdtdWarning):
    """A trend, a unit root or a cycle was not allowed for: use changes or anomalies."""


class UnequalMemoryWarning(SkdtdWarning):
    """A lagged arrow may come from unequal persistence: use ``lead_test``."""


class UntestedPairWarning(SkdtdWarning):
    """A pair shares too few rows, or a column nearly repeats another: drop a column."""
