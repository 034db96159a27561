"""Dates that are written as text or as digits, such as "31/12/2020" or 20201231.

The order of day, month and year is never guessed. Each order is tried on all the
labels, and one is taken only if the labels rule the others out.
"""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC, date, datetime, timedelta
from typing import Any

import numpy as np

_ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d")
_NANOSECONDS = re.compile(r".{19}\.\d{7,9}")
# pandas writes a week as "2015-04-20/2015-04-26", and an interval as "(start, end]".
_RANGE = re.compile(
    r"(\d{4}-\d\d-\d\d[^/]*)/\d{4}-\d\d-\d\d[^/]*|[(\[](-?\d[^,]*), -?\d[^,]*[)\]]"
)
_YEAR_AND_NUMBER = re.compile(r"(\d{4})([-/Q])(\d{1,4})")
_MONTHS = "jan feb mar apr may jun jul aug sep oct nov dec"
_MONTH_NUMBER = {name: i for i, name in enumerate(_MONTHS.split(), start=1)}
_MONTH_NAME = (
    "jan(?:uary)?|feb(?:ruary)?|mar(?:ch)?|apr(?:il)?|may|june?|july?|aug(?:ust)?"
    "|sep(?:t|tember)?|oct(?:ober)?|nov(?:ember)?|dec(?:ember)?"
)
# The forms that ids share, such as "1001-01" or 10010203, need a likely year.
_YEAR = r"(?P<year>1[5-9]\d\d|2[0-2]\d\d)"
_DAY = r"(?P<day>\d\d?)(?:st|nd|rd|th)?"
# Digits before a colon are an hour with its minutes to come, which `_TIME` reads.
_PACKED_TIME = r"(?P<digits>(?:\d\d){1,3})(?!:)"
_DATE_FORMS = [
    r"(?P<year>\d{4})(?P<s>[-/. _])(?P<month>\d\d?)(?P=s)(?P<day>\d\d?)",
    r"(?P<first>\d\d?)(?P<s>[-/.]|\. )(?P<second>\d\d?)(?P=s)(?P<year>\d{4})",
    r"(?P<first>\d\d?)/(?P<second>\d\d?)/(?P<short>\d\d)",
    r"(?P<first>\d\d)(?P<s>[-.])(?P<second>\d\d)(?P=s)(?P<short>\d\d)",
    rf"{_YEAR}(?P<month>\d\d)(?:(?P<day>\d\d)(?:[T _]?{_PACKED_TIME})?)?",
    rf"{_YEAR}[-/M](?P<month>\d\d?)",
    rf"(?P<month>\d\d?)[-/]{_YEAR}",
    rf"{_YEAR}-(?P<ordinal>\d{{3}})",
    rf"{_YEAR}[- ]?Q(?P<quarter>[1-4])",
    rf"Q(?P<quarter>[1-4])[-/ ]?{_YEAR}",
    rf"{_YEAR}-?W(?P<week>\d\d)(?:-?(?P<weekday>\d))?",
    rf"{_YEAR}[-/ ](?P<name>{_MONTH_NAME})(?:[-/ ]{_DAY})?",
    rf"(?P<name>{_MONTH_NAME})\.?[-/ ]?(?:{_DAY}(?:, ?|[-/ ]))?{_YEAR}",
    rf"(?P<name>{_MONTH_NAME})[- ](?P<short>\d\d)",
    rf"{_DAY}[- ]?(?P<name>{_MONTH_NAME})[- ]?(?P<short>\d\d)",
    rf"{_DAY}\.?[-/ ]?(?P<name>[^\W\d_]{{3,10}})\.?,?[-/ ]?{_YEAR}",
    r"(?P<year>\d{4})[年년] ?(?P<month>\d\d?)[月월](?: ?(?P<day>\d\d?)[日일])?",
]
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? )?"
_TIME = (
    r"(?:(?:[T:_]|,? +|(?<=\d{8})(?=00:00))(?P<hour>\d\d?)(?:[:.h]?(?P<minute>\d\d)"
    r"(?::(?P<seconds>\d\d(?:[.,]\d+)?))?)? ?(?P<half>[AP]M)?)?"
)
_ZONE = (
    r"(?: ?(?P<utc>Z|UTC|GMT))?"
    r"(?(hour)(?: ?(?P<sign>[+-])(?P<east>\d\d?):?(?P<east_minutes>\d\d)?)?"
    r"(?: \(?(?P<zone>[A-Z]{2,5})\)?)?)"
)
_FORMS = [re.compile(_WEEKDAY + form + _TIME + _ZONE, re.I) for form in _DATE_FORMS]
_SUMMER_TIME = re.compile(r"[A-Z]{1,2}DT|[CEW]EST|BST|MESZ")
# The zones whose standard time is UTC.
_AT_UTC = {"UT", "UTC", "GMT", "BST", "WET", "WEST"}

# Labels are dates if, in a sample, most have a form above and nearly all of those are
# possible dates. These rules are our own: no benchmark sets them.
_SAMPLE_SIZE = 200
_LEAST_POSSIBLE = 0.9
_YEAR_END = 335  # the day of the year on which December starts

# For labels that have none of the forms above.
_WIDE_SAMPLE = 3000  # enough to meet the last day of a year
_FIRST_YEAR, _LAST_YEAR = 1500, 2299
_PART = re.compile(r"\d+|[^\W\d_]+")
# The digits of a date that stand together, with the year first or last.
_PACKED_DATES = [
    re.compile(rf"(?<!\d){_YEAR}([01]\d)([0-3]\d)(?=(?:\d\d){{0,3}}(?!\d))"),
    re.compile(rf"(?<!\d)([0-3]?\d)([0-3]\d){_YEAR}(?!\d)"),
]
_CLOCK = re.compile(r"\d[:h][0-5]\d(?!\d)")
_QUARTER = re.compile(r"(?<![A-Za-z])Q[1-4]|[1-4]Q(?![A-Za-z])")
#: What a number counts, by its highest value.
_CYCLES = {12: "month", 31: "day", 23: "hour", 24: "hour", 52: "week", 53: "week"}
_CYCLES |= {365: "day of the year", 366: "day of the year"}

_Fields = dict[str, Any]


def looks_like_dates(labels: np.ndarray) -> bool:
    """Whether most labels are dates, as opposed to names or ids."""
    spread = np.linspace(0, len(labels) - 1, min(len(labels), _SAMPLE_SIZE))
    sample = [text for text in map(_as_text, labels[spread.astype(int)]) if text]
    if sample and all(map(_ISO_DATE.match, sample)) and _as_iso(sample) is not None:
        return True
    found = [fields for fields in map(_fields, sample) if fields]
    if _may_be_ids([f for f in found if "ordinal" in f and "minute" not in f]):
        found = [fields for fields in found if "ordinal" not in fields]
    possible = [
        "name" in fields or any(_time(fields, order) for order in _orders([fields]))
        for fields in found
    ]
    return len(found) > len(sample) / 2 and sum(possible) >= _LEAST_POSSIBLE * len(
        found
    )


def _may_be_ids(ordinals: Sequence[_Fields]) -> bool:
    """Whether labels such as "2020-123" fail to show that they count days of the year.

    Days run to the end of a year, but no further, and start again in another.
    """
    if not ordinals:
        return False
    days = [int(fields["ordinal"]) for fields in ordinals]
    one_year = len({fields["year"] for fields in ordinals}) == 1
    return one_year or not (min(days) > 0 and _YEAR_END <= max(days) <= 366)


def doubtful_dates(labels: np.ndarray) -> np.ndarray | None:
    """Return numbers in the order of labels that are too like ids to be read as dates.

    They are the days of part of a year ("2020-123"), the months and quarters of an
    unlikely year ("0850-02") or spans of two years ("2019/20"). Other labels give None.
    """
    if not _YEAR_AND_NUMBER.fullmatch(_as_text(labels[len(labels) // 2])):
        return None
    matches = [_YEAR_AND_NUMBER.fullmatch(_as_text(label)) for label in labels.tolist()]
    found = [match for match in matches if match]
    years, parts = np.array([[int(m[1]), int(m[3])] for m in found]).T
    form = {m[2] + "0" * len(m[3]) for m in found}
    in_a_year = parts.min() > 0 and parts.max() <= 366
    # Ids start again from 1 in each year, and seldom run to exactly 12.
    days = form == {"-000"} and in_a_year and (parts.min() > 1 or not np.ptp(years))
    months = form == {"-00"} and set(parts.tolist()) == set(range(1, 13))
    spans = ((years + 1 == parts) | ((years + 1) % 100 == parts)).all()
    is_date = days or months or spans or form == {"Q0"}
    return years * 10_000 + parts if is_date else None


def resemble_times(labels: np.ndarray) -> bool:
    """Whether text in any spelling counts as a calendar or a clock does.

    The labels are cut into numbers and words. Two of those must behave as a year, a
    month, a day and so on do, and none as an id or a name does. No label is read.
    """
    rows = np.random.default_rng(0).permutation(len(labels))[:_WIDE_SAMPLE]
    texts = list(map(_as_text, labels[rows].tolist()))
    for packed in _PACKED_DATES:
        texts = [packed.sub(r" \1 \2 \3 ", text) for text in texts]
    parts = list(map(_PART.findall, texts))
    n_parts = np.bincount(list(map(len, parts))).argmax()
    alike = [each for each in parts if len(each) == n_parts]
    kinds = set(map(_kind_of_part, zip(*alike, strict=True)))
    for kind, pattern in ("clock", _CLOCK), ("quarter", _QUARTER):
        if sum(map(bool, map(pattern.search, texts))) > len(texts) / 2:
            kinds.add(kind)
    is_id = "id" in kinds and not ("clock" in kinds and kinds & {"year", "hour"})
    return not is_id and len(kinds - {"id", None}) >= 2 and len(alike) > len(texts) / 2


def _kind_of_part(parts: Sequence[str]) -> str | None:
    """Name what the values at one place in the labels count. None if it is unclear."""
    values = set(parts)
    if not all(value.isdecimal() and len(value) < 20 for value in values):
        return (
            "id" if len(values) > 12 else {12: "month", 7: "weekday"}.get(len(values))
        )
    low, high = min(map(int, values)), max(map(int, values))
    if _FIRST_YEAR <= low <= high <= _LAST_YEAR:
        return "year"
    # A cycle comes round again, which a serial number does not.
    if low <= 1 and high in _CYCLES and high / 2 < len(values) < len(parts):
        return _CYCLES[high]
    return "id" if high > 99 and len(values) > 2 else None


def range_start(text: str) -> str:
    """Return the start of a range as pandas writes it, and any other text as it is."""
    match = _RANGE.fullmatch(text)
    return text if match is None else match[1] or match[2]


def read_dates(labels: np.ndarray) -> tuple[np.ndarray, str | None]:
    """Return the times, with NaT where a label is no date, and any ambiguity.

    An ambiguity is worded to follow a label. If there is one, do not use the times.
    """
    texts = list(map(_as_text, labels.tolist()))
    if (times := _as_iso(texts)) is not None:
        return times, None
    found = list(map(_fields, texts))
    readings = [_times(found, order) for order in _orders(found)]
    n_unread = [np.isnat(times).sum() for times in readings]
    times, *others = (
        t for t, n in zip(readings, n_unread, strict=True) if n == min(n_unread)
    )
    zones = {fields["zone"].upper() for fields in found if "zone" in fields}
    ambiguity = None
    if any("short" in fields for fields in found):
        ambiguity = "has no century"
    elif any(not np.array_equal(times, other, equal_nan=True) for other in others):
        ambiguity = "could have the day or the month first"
    elif len(zones) > 1 + any(map(_SUMMER_TIME.fullmatch, zones)):
        ambiguity = "is in one of several time zones that have only a name"
    return times, ambiguity


def written_offsets(labels: np.ndarray) -> np.ndarray | None:
    """Return the seconds that `read_dates` takes off each label, if it has a zone."""
    if written_zone(labels[[0, -1]]) is None:
        return None
    texts = list(map(_as_text, labels.tolist()))
    with suppress(ValueError):
        each = (datetime.fromisoformat(text).utcoffset() for text in texts)
        return np.array([int(v.total_seconds()) if v else 0 for v in each])
    found = list(map(_fields, texts))
    return np.array(list(map(_east, found))) + 3600 * _put_back(found)


def written_zone(labels: np.ndarray) -> str | None:
    """Return "UTC" if the labels give their offset, or else any name of their zone."""
    ends = [_fields(_as_text(label)) for label in labels[[0, -1]].tolist()]
    if not any({"utc", "sign", "zone"} & fields.keys() for fields in ends):
        return None
    found = [_fields(_as_text(label)) for label in labels.tolist()]
    # A word in lower case, such as "Uhr" or "hrs", names no zone.
    names = {
        f["zone"] for f in found if f.get("zone", "").isupper() and "sign" not in f
    }
    if not names:
        return "UTC" if any({"utc", "sign"} & f.keys() for f in ends) else None
    if names <= _AT_UTC and not all(map(_in_summer, found)):
        return "UTC"
    return min(names, key=lambda name: (bool(_SUMMER_TIME.fullmatch(name)), name))


def is_iso(label: Any) -> bool:
    """Whether a label starts with a date such as 2020-12-31."""
    return bool(_ISO_DATE.match(_as_text(label)))


def seem_ascending(labels: np.ndarray, series: np.ndarray) -> bool:
    """Whether each series' labels ascend under some order of day, month and year.

    Impossible dates, such as 30 February, take part. Other text is passed over, unless
    it is first or last, where it would be a title or a footer.
    """
    rows = series.argsort(kind="stable")
    found = [_fields(_as_text(label)) for label in labels[rows].tolist()]
    if not (found[0] and found[-1]):
        return False
    for order in _orders(found):
        parts = [
            (s, _date_parts(f, order))
            for s, f in zip(series[rows], found, strict=True)
            if f
        ]
        # A year of two digits is counted from the first of its series.
        start = {s: year for s, (year, _, _) in reversed(parts)}
        keys = [
            (s, year if year > 99 else (year - start[s]) % 100, month, day)
            for s, (year, month, day) in parts
            if 1 <= month <= 12
        ]
        if keys and keys == sorted(keys) and _ascend_within_days(found, order):
            return True
    return False


def _ascend_within_days(found: Sequence[_Fields], order: str) -> bool:
    """Whether the time of day mostly rises. It falls once at the end of summer time."""
    times = _times(found, order)
    steps = np.diff(times[~np.isnat(times)]).astype(np.int64)
    return bool((steps < 0).sum() <= (steps > 0).sum())


def _as_text(label: Any) -> str:
    if isinstance(label, bytes):
        label = label.decode(errors="replace")
    if isinstance(label, float) and label.is_integer():
        return str(int(label))
    missing = label is None or str(label) in ("nan", "NaT", "<NA>", "--")
    return "" if missing else range_start(str(label).strip())


def _as_iso(texts: Sequence[str]) -> np.ndarray | None:
    """Read ISO 8601 quickly, or return None if any label is something else."""
    if texts and _ISO_DATE.match(texts[0]):
        with suppress(ValueError):
            each = [without_zone(datetime.fromisoformat(text)) for text in texts]
            times = np.array(each, dtype="datetime64[us]")
            if all(map(_NANOSECONDS.fullmatch, texts)):  # Python drops those digits
                fine = np.array(texts, dtype="datetime64[ns]")
                if (fine.astype(times.dtype) == times).all() and (fine > times).any():
                    return fine
            return times
    return None


def without_zone(time: datetime) -> datetime:
    """Return a zoned time in UTC, and any other as it is."""
    return time if time.tzinfo is None else time.astimezone(UTC).replace(tzinfo=None)


def _fields(text: str) -> _Fields:
    """Return the named parts of a date, or nothing if the text has no known form."""
    for form in _FORMS:
        if match := form.fullmatch(text):
            return {name: part for name, part in match.groupdict().items() if part}
    return {}


def _orders(found: Sequence[_Fields]) -> list[str]:
    """Return the orders of day, month and year in which the dates could be written."""
    unclear = [fields for fields in found if "first" in fields]
    if not unclear:
        return ["ymd"]
    if any("short" in fields for fields in unclear):
        return ["dmy", "mdy", "ymd"]
    return ["dmy", "mdy"]


def _date_parts(fields: _Fields, order: str) -> tuple[int, int, int]:
    """Return the year, month and day. A month of an unknown name is 0."""
    year = int(fields.get("year") or fields["short"])
    if "first" in fields:
        numbers = int(fields["first"]), int(fields["second"]), year
        part = dict(zip(order, numbers, strict=True))
        return part["y"], part["m"], part["d"]
    month, day = int(fields.get("month", 0)), int(fields.get("day", 1))
    if "week" in fields:
        with suppress(ValueError):
            weekday = int(fields.get("weekday", 1))
            return date.fromisocalendar(year, int(fields["week"]), weekday).timetuple()[
                :3
            ]
    elif "ordinal" in fields:
        when = date(year, 1, 1) + timedelta(int(fields["ordinal"]) - 1)
        month, day = when.month if when.year == year else 0, when.day
    elif "quarter" in fields:
        month = 3 * int(fields["quarter"]) - 2
    elif re.fullmatch(_MONTH_NAME, fields.get("name", ""), re.I):
        month = _MONTH_NUMBER[fields["name"][:3].lower()]
    return year, month, day


def _seconds_into_day(fields: _Fields) -> float | None:
    """Return the time of day, in UTC if its offset is given. None if impossible."""
    digits = fields.get("digits", "").ljust(6, "0")
    hour = int(fields.get("hour", digits[:2]))
    minute = int(fields.get("minute", digits[2:4]))
    second = float(fields.get("seconds", digits[4:]).replace(",", "."))
    if "half" in fields:
        hour = hour % 12 + (12 if fields["half"].upper() == "PM" else 0)
    seconds = 3600 * hour + 60 * minute + second
    # Hour 24 is the midnight that ends the day.
    if minute > 59 or second >= 61 or seconds > 86400:
        return None
    return seconds - _east(fields)


def _east(fields: _Fields) -> int:
    """Return the offset from UTC that is written in digits, in seconds, or else 0."""
    east = 3600 * int(fields.get("east", 0)) + 60 * int(fields.get("east_minutes", 0))
    return -east if fields.get("sign") == "-" else east


def _in_summer(fields: _Fields) -> bool:
    """Whether the time zone has only a name, which is that of a summer time."""
    return "sign" not in fields and bool(_SUMMER_TIME.fullmatch(fields.get("zone", "")))


def _time(fields: _Fields, order: str) -> datetime | None:
    if not fields or (seconds := _seconds_into_day(fields)) is None:
        return None
    year, month, day = _date_parts(fields, order)
    try:
        midnight = datetime(year + 2000 if "short" in fields else year, month, day)
        return midnight + timedelta(seconds=seconds)
    except ValueError, OverflowError:
        return None


def _times(found: Sequence[_Fields], order: str) -> np.ndarray:
    times = np.array([_time(fields, order) for fields in found], "datetime64[us]")
    return times - _put_back(found) * np.timedelta64(1, "h")


def _put_back(found: Sequence[_Fields]) -> np.ndarray:
    """Flag the labels in summer time, if others are in standard time, as "EST" is."""
    summer = np.array(list(map(_in_summer, found)), dtype=bool)
    return summer & ~summer.all()
