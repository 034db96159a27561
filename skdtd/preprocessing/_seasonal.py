"""The week-of-year adjustment of Garcin and Nicolas (2026), equation (7)."""

from typing import Any, ClassVar, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import BaseEstimator, OneToOneFeatureMixin, TransformerMixin
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from skdtd._inputs.columns import as_floats
from skdtd._inputs.features import check_features
from skdtd._inputs.frames import as_container, is_frame, shape_of
from skdtd._inputs.table import checked_numbers, named_columns
from skdtd._inputs.time_labels import as_times
from skdtd._inputs.times import check_same_times, date_column
from skdtd._migration import upgraded
from skdtd._utils import listing, warn
from skdtd._utils.checks import check_count
from skdtd._utils.state import all_or_nothing
from skdtd.exceptions import PooledWeeksWarning
from skdtd.preprocessing._time import row_times

_N_WEEKS = 52


class SeasonalStandardizer(OneToOneFeatureMixin, TransformerMixin, BaseEstimator):
    """Remove the annual cycle from the level and the spread of each column.

    A value x in week w of the year becomes ``(x - mean[w]) / std[w] + overall mean``,
    so that an extreme is one for its season. Week 1 is 1 to 7 January, and week 52
    also takes the last day or two of the year. NaN is ignored and passes through.

    Times come from ``time=``, or else from the index, the date column or the xarray
    coordinate of X, in any order. Those with a time zone are taken in UTC. Under
    metadata routing, ``time`` is requested by default. A date column is left out of
    the output and of the fitted arrays: to hand the times to the next step of a
    pipeline, make it the index.

    Read more in the :doc:`user guide </reference/buoy-data>`.

    Parameters
    ----------
    min_samples : int, default=5
        The fewest values from which a week's mean and spread are taken, at least 2.
        A week with fewer, or with no spread, is pooled with as many weeks on both
        sides as it needs. Transforming a value of such a week gives a warning.

    Attributes
    ----------
    mean_ : ndarray of shape (n_features,)
        The overall mean of each column.
    seasonal_mean_ : ndarray of shape (52, n_features)
        The mean of each week.
    seasonal_scale_ : ndarray of shape (52, n_features)
        The sample standard deviation of each week, or 1 in a constant column.
    pooled_ : bool ndarray of shape (52, n_features)
        Whether a week was pooled with its neighbours.
    n_features_in_ : int
        The number of columns seen in `fit`.
    feature_names_in_ : ndarray of shape (n_features,)
        Their names, if X had names that are all strings.

    See Also
    --------
    thin : Keep one row per time step.

    References
    ----------
    Garcin, M. and Nicolas, M. L. D. (2026). Directional dependence of extreme events.
    arXiv:2604.03215, Section 5, equation (7).

    Examples
    --------
    >>> import numpy as np
    >>> from skdtd.preprocessing import SeasonalStandardizer
    >>> time = np.arange("2000", "2010", dtype="datetime64[D]")
    >>> season = 5 * np.cos(2 * np.pi * np.arange(len(time)) / 365.25)
    >>> X = np.random.default_rng(0).normal(10 + season)[:, None]
    >>> adjusted = SeasonalStandardizer().fit_transform(X, time=time)
    >>> print(f"{X.std():.1f} before, {adjusted.std():.1f} after")
    3.7 before, 1.0 after
    """

    mean_: NDArray[np.float64]
    seasonal_mean_: NDArray[np.float64]
    seasonal_scale_: NDArray[np.float64]
    pooled_: NDArray[np.bool_]
    _time_column: int | None

    __metadata_request__fit: ClassVar = {"time": True}
    __metadata_request__transform: ClassVar = {"time": True}
    __metadata_request__inverse_transform: ClassVar = {"time": True}

    def __init__(self, *, min_samples: int = 5) -> None:
        self.min_samples = min_samples

    @all_or_nothing
    def fit(self, X: Any, y: Any = None, *, time: ArrayLike | None = None) -> Self:
        """Learn the mean and the spread of each week of the year.

        Parameters
        ----------
        X : array-like or DataFrame of shape (n_samples, n_features)
            Numeric columns, ideally over several years.
        y : None
            Ignored.
        time : array-like of datetimes of shape (n_samples,), default=None
            The time of each row. None takes the times that `X` holds.

        Returns
        -------
        self : SeasonalStandardizer
            The fitted transformer.
        """
        check_count("min_samples", self.min_samples, 2)
        table, values, weeks, self._time_column = _read(X, time)
        check_features(self, table, reset=True)

        shape = (_N_WEEKS, values.shape[1])
        self.mean_ = np.full(values.shape[1], np.nan)
        self.seasonal_mean_ = np.full(shape, np.nan)
        self.seasonal_scale_ = np.full(shape, np.nan)
        self.pooled_ = np.zeros(shape, dtype=bool)
        for j, column in enumerate(values.T):
            if (seen := ~np.isnan(column)).any():
                mean, scale, pooled = _cycle(
                    column[seen], weeks[seen], self.min_samples
                )
                self.mean_[j] = column[seen].mean()
                self.seasonal_mean_[:, j] = mean
                self.seasonal_scale_[:, j] = scale
                self.pooled_[:, j] = pooled
        return self

    def transform(self, X: Any, *, time: ArrayLike | None = None) -> NDArray:
        """Standardize each value by its week, and add the overall mean.

        Parameters
        ----------
        X : array-like or DataFrame of shape (n_samples, n_features)
            The columns seen in `fit`.
        time : array-like of datetimes of shape (n_samples,), default=None
            The time of each row. None takes the times that `X` holds.

        Returns
        -------
        adjusted : ndarray of shape (n_samples, n_features)
            The adjusted values, or a frame under `set_output`.
        """
        check_is_fitted(self)
        table, values, weeks, _ = _read(X, time)
        check_features(self, table, reset=False)
        self._check_coverage(values, weeks)
        anomaly = values - self.seasonal_mean_[weeks]
        return anomaly / self.seasonal_scale_[weeks] + self.mean_

    @all_or_nothing
    def fit_transform(
        self, X: Any, y: Any = None, *, time: ArrayLike | None = None
    ) -> NDArray:
        """Learn the annual cycle of `X`, and remove it.

        Parameters
        ----------
        X : array-like or DataFrame of shape (n_samples, n_features)
            Numeric columns, ideally over several years.
        y : None
            Ignored.
        time : array-like of datetimes of shape (n_samples,), default=None
            The time of each row. None takes the times that `X` holds.

        Returns
        -------
        adjusted : ndarray of shape (n_samples, n_features)
            The adjusted values, or a frame under `set_output`.
        """
        # The inherited method would hand `time` to fit alone.
        return self.fit(X, time=time).transform(X, time=time)

    def inverse_transform(self, X: Any, *, time: ArrayLike | None = None) -> NDArray:
        """Put the annual cycle back.

        Parameters
        ----------
        X : array-like or DataFrame of shape (n_samples, n_features)
            Adjusted values.
        time : array-like of datetimes of shape (n_samples,), default=None
            The time of each row. None takes the times that `X` holds.

        Returns
        -------
        original : ndarray of shape (n_samples, n_features)
            The values in their original units.
        """
        check_is_fitted(self)
        table, values, weeks, time_column = _read(X, time)
        if self._time_column is not None:
            self._check_output_names(table, time_column)
        # By default transform drops the names, so their absence deserves no warning.
        elif is_frame(table) or table.shape[1] != self.n_features_in_:
            check_features(self, table, reset=False)
        self._check_coverage(values, weeks)
        anomaly = (values - self.mean_) * self.seasonal_scale_[weeks]
        return anomaly + self.seasonal_mean_[weeks]

    def get_feature_names_out(self, input_features: ArrayLike | None = None) -> NDArray:
        """Return the names of the adjusted columns.

        Parameters
        ----------
        input_features : array-like of str, default=None
            The names of the columns seen in `fit`. None takes those that they had.

        Returns
        -------
        names : ndarray of str
            Those names, without that of a date column.
        """
        names = super().get_feature_names_out(input_features)
        return (
            names if self._time_column is None else np.delete(names, self._time_column)
        )

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        return tags

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(upgraded(state))

    def _check_output_names(self, table: Any, time_column: int | None) -> None:
        """Check adjusted columns, to which the dates may have been put back."""
        names = [n for i, n in enumerate(named_columns(table)[1]) if i != time_column]
        expected = list(self.get_feature_names_out())
        named = is_frame(table) and hasattr(self, "feature_names_in_")
        if named and names != expected:
            raise ValueError(
                f"Expected the columns {listing(expected)}; got {listing(names)}."
            )

    def _check_coverage(self, values: NDArray, weeks: NDArray) -> None:
        """Raise or warn for values whose column or week had too few values in fit."""
        names = self.get_feature_names_out()
        if values.shape[1] != len(names):
            raise ValueError(
                f"Expected {len(names)} numeric columns; got {values.shape[1]}."
            )
        present = ~np.isnan(values)
        if (unseen := np.isnan(self.mean_) & present.any(axis=0)).any():
            raise ValueError(
                f"Cannot adjust {listing(names[unseen])}, which held only missing "
                "values in fit. Fit on more rows, or drop the column."
            )
        if (pooled := self.pooled_[weeks] & present).any():
            numbers = np.unique(weeks[pooled.any(axis=1)]) + 1
            warn(
                f"In {listing(names[pooled.any(axis=0)])}, weeks {listing(numbers)} of "
                f"the year had fewer than {self.min_samples} values in fit, or no "
                "spread, and were pooled with neighbouring weeks. Some seasonality may "
                "remain: fit on more years, or lower min_samples.",
                PooledWeeksWarning,
            )


class _Record(NamedTuple):
    table: Any
    values: NDArray
    weeks: NDArray
    time_column: int | None


def _read(X: Any, time: ArrayLike | None) -> _Record:
    table = as_container(X, "X", time_series=time is None)
    shape = shape_of(table)
    if len(shape) != 2 or 0 in shape:
        raise ValueError(
            f"X must be 2-D, with rows and columns; got shape {shape}. Reshape "
            "a single variable with x.to_frame() or x.reshape(-1, 1)."
        )
    columns, names = named_columns(table)
    times = row_times(table, time)
    if (time_column := date_column(columns, names)) is not None:
        dates = as_times(columns.pop(time_column)).astype(times.dtype)
        check_same_times(dates, times, names.pop(time_column))
    if not columns:
        raise ValueError("X holds dates alone, and no column to adjust.")
    values = checked_numbers(
        list(map(as_floats, columns, names, strict=True)), names, "omit"
    )
    return _Record(table, np.array(values).T, _week_of_year(times), time_column)


def _week_of_year(times: NDArray[np.datetime64]) -> NDArray[np.int64]:
    """Count from 0 to 51. ISO weeks would add a rare, thinly sampled 53rd."""
    weeks = (times - times.astype("datetime64[Y]")) // np.timedelta64(7, "D")
    return np.minimum(weeks, _N_WEEKS - 1)


def _cycle(
    values: NDArray, weeks: NDArray, min_samples: int
) -> tuple[NDArray, NDArray, NDArray]:
    """Return each week's mean, its spread and whether it had to be pooled."""
    mean, scale = np.full(_N_WEEKS, values[0]), np.ones(_N_WEEKS)
    pooled = np.zeros(_N_WEEKS, dtype=bool)
    if np.ptp(values) == 0:
        return mean, scale, pooled
    by_week = [values[weeks == week] for week in range(_N_WEEKS)]
    for week in range(_N_WEEKS):
        sample, reach = _pool(by_week, week, min_samples)
        mean[week], scale[week] = sample.mean(), sample.std(ddof=1)
        pooled[week] = reach > 0
    return mean, scale, pooled


def _pool(by_week: list[NDArray], week: int, min_samples: int) -> tuple[NDArray, int]:
    """Widen a window around `week`, across the new year, until it has a spread.

    This is our own rule for weeks with few values.
    """
    for reach in range(_N_WEEKS // 2 + 1):
        window = {(week + shift) % _N_WEEKS for shift in range(-reach, reach + 1)}
        sample = np.concatenate([by_week[other] for other in sorted(window)])
        if len(sample) >= min_samples and np.ptp(sample) > 0:
            break
    return sample, reach
