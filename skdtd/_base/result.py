"""The base of the results that the functions return."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import fields
from typing import Any, ClassVar, Self

from skdtd._utils import import_optional
from skdtd._utils.notebook import (
    Summary,
    cell_text,
    html_report,
    html_table,
    paragraphs,
)


class Result:
    """A summary, a table, a short repr and a notebook view for a frozen dataclass.

    Subclasses are declared with ``@dataclass(frozen=True, repr=False)``. The names and
    the summary are no fields, so they take no part in equality. They have defaults
    here, for results that an earlier release pickled.
    """

    #: The notebook's heading.
    _title: ClassVar[str]
    #: The fields that the repr shows. It leaves out a lag of 0.
    _headline: ClassVar[tuple[str, ...]]
    #: A few words on each field, for the notebook's table. Others are not shown there.
    _meanings: ClassVar[Mapping[str, str]] = {}

    #: The variables' names by their roles, as in {"x": "rain", "y": "flow"}.
    _names: Mapping[str, Hashable] = {}
    _summary = ""

    def _described(self, names: Mapping[str, Hashable], parts: Iterable[str]) -> Self:
        """Attach the names and the paragraphs of the summary, and return the result."""
        # Lines are wrapped only when they are read, which most results never are.
        vars(self).update(_names=dict(names), _summary="\n".join(filter(None, parts)))
        return self

    def summary(self) -> str:
        """Say in words what was found.

        Returns
        -------
        str
            A few lines of text, which a notebook displays as lines.
        """
        return paragraphs([self._summary]) or Summary(repr(self))

    def to_frame(self) -> Any:
        """Return the result as a table.

        Returns
        -------
        pandas.DataFrame
            One row, with the variables' names, the fields, and the 95% interval as
            `ci_low` and `ci_high`. Rows of several results can be concatenated.
        """
        pandas = import_optional("pandas", "to_frame()")
        return pandas.DataFrame([{**self._names, **self._values()}])

    def _values(self) -> dict[str, Any]:
        """Return the public fields, and the interval."""
        own: Any = self
        public = (each.name for each in fields(own) if not each.name.startswith("_"))
        low, high = own.confidence_interval()
        values = {name: getattr(self, name) for name in public}
        return values | {"ci_low": low, "ci_high": high}

    def __repr__(self) -> str:
        shown = {name: getattr(self, name) for name in self._headline}
        if "lag" in shown and not shown["lag"]:
            del shown["lag"]
        parts = [f"{role}={name!r}" for role, name in self._names.items()]
        parts += [
            f"{name}={value:.3g}" if isinstance(value, float) else f"{name}={value!r}"
            for name, value in shown.items()
        ]
        return f"{type(self).__name__}({', '.join(parts)})"

    def _repr_html_(self) -> str:
        values = {**self._names, **self._values()}
        meanings = dict.fromkeys(self._names, "the variable's name") | {
            **self._meanings
        }
        # A field that has no value, such as the mean of categories, gets no row.
        meanings = {k: v for k, v in meanings.items() if values[k] == values[k]}
        table = {
            "field": list(meanings),
            "value": [cell_text(values[name]) for name in meanings],
            "meaning": list(meanings.values()),
        }
        return html_report(self._title, paragraphs([self._summary]), html_table(table))
