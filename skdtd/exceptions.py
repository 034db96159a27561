"""Named warnings. Each message states its remedy."""

__all__ = [
    "AutocorrelationWarning",
    "ConstantColumnWarning",
    "EmptySelectionWarning",
    "IndexMismatchWarning",
    "MissingYearsWarning",
    "PooledWeeksWarning",
    "SkdtdWarning",
    "SmallTailWarning",
    "TiedTailWarning",
    "UntestedPairWarning",
]


class SkdtdWarning(UserWarning):
    """Base class of every warning that skdtd gives.

    Examples
    --------
    >>> import warnings
    >>> from skdtd.exceptions import SkdtdWarning
    >>> warnings.simplefilter("error", SkdtdWarning)
    """


class AutocorrelationWarning(SkdtdWarning):
    """Autocorrelated rows were taken as independent: pass ``time_series=True``.

    Examples
    --------
    >>> import warnings
    >>> from skdtd.exceptions import AutocorrelationWarning
    >>> warnings.simplefilter("error", AutocorrelationWarning)
    """


class ConstantColumnWarning(SkdtdWarning):
    """A column holds one value, so it has no extremes: drop it.

    Examples
    --------
    >>> import warnings
    >>> from skdtd.exceptions import ConstantColumnWarning
    >>> warnings.simplefilter("ignore", ConstantColumnWarning)
    """


class EmptySelectionWarning(SkdtdWarning):
    """No column was selected: the message says why, and what to try.

    Examples
    --------
    >>> import warnings
    >>> from skdtd.exceptions import EmptySelectionWarning
    >>> warnings.simplefilter("ignore", EmptySelectionWarning)
    """


class IndexMismatchWarning(SkdtdWarning):
    """Indexes differ, and rows were matched by position: align the inputs.

    Examples
    --------
    >>> import warnings
    >>> from skdtd.exceptions import IndexMismatchWarning
    >>> warnings.simplefilter("error", IndexMismatchWarning)
    """


class MissingYearsWarning(SkdtdWarning):
    """Some years have no file for this station: leave them out of ``years``.

    Examples
    --------
    >>> import warnings
    >>> from skdtd.exceptions import MissingYearsWarning
    >>> warnings.simplefilter("ignore", MissingYearsWarning)
    """


class PooledWeeksWarning(SkdtdWarning):
    """Thin weeks were pooled with their neighbours: fit on more rows or years.

    Examples
    --------
    >>> import warnings
    >>> from skdtd.exceptions import PooledWeeksWarning
    >>> warnings.simplefilter("ignore", PooledWeeksWarning)
    """


class SmallTailWarning(SkdtdWarning):
    """The tail is too small for a reliable p-value: raise ``threshold``.

    Examples
    --------
    >>> import warnings
    >>> from skdtd.exceptions import SmallTailWarning
    >>> warnings.simplefilter("error", SmallTailWarning)
    """


class TiedTailWarning(SkdtdWarning):
    """Ties blunt a tail: use the other tail, a higher level or the default method.

    Examples
    --------
    >>> import warnings
    >>> from skdtd.exceptions import TiedTailWarning
    >>> warnings.simplefilter("ignore", TiedTailWarning)
    """


class UntestedPairWarning(SkdtdWarning):
    """A pair shares too few rows, and its results are NaN: fill or drop a column.

    Examples
    --------
    >>> import warnings
    >>> from skdtd.exceptions import UntestedPairWarning
    >>> warnings.simplefilter("error", UntestedPairWarning)
    """
