"""The ``tail`` argument: one tail for all columns, or one for each."""

import re
from collections.abc import Hashable, Mapping, Sequence
from typing import Any, TypeAlias

from skdtd._core.settings import Tail
from skdtd._utils import listing
from skdtd._utils.checks import check_choice

TailSpec: TypeAlias = Tail | tuple[Tail, Tail] | Mapping[Any, Tail]

_REST = "*"
#: The name of a series, and the role that tells it from another of that name.
_WITH_ROLE = re.compile(r"(.*) \((x|y|given|control\d*)\)")


def checked_tails(tail: Any) -> TailSpec:
    """Return a tail, a pair or a mapping that the caller can no longer change."""
    if isinstance(tail, Mapping):
        tail = dict(tail)
        each = list(tail.values())
    elif isinstance(tail, tuple | list):
        each, tail = list(tail), tuple(tail)
        if len(tail) != 2:
            raise ValueError(
                f"tail={tail!r} is no pair (x's tail, y's tail). For more columns, map "
                'names to tails, as in {"pressure": "lower", "*": "upper"}.'
            )
    else:
        each = [tail]
    for one in each:
        check_choice("tail", one, ("lower", "upper", "both"))
    return tail


def tail_of_each(
    tail: TailSpec, names: Sequence[Hashable], y: int | None
) -> list[Tail]:
    """Return the tail of each named column, where `y` is the position of any y."""
    if isinstance(tail, str):
        return [tail] * len(names)
    if isinstance(tail, Mapping):
        return _look_up(tail, names, y)
    if y is None:
        raise ValueError(
            f"tail={tail!r} gives the tails of x and y, but there are {len(names)} "
            f"columns and no y. Map names to tails, as in {{{names[0]!r}: "
            f"{tail[0]!r}, '*': {tail[1]!r}}}."
        )
    return [tail[i == y] for i in range(len(names))]


def _look_up(
    tail: Mapping[Any, Tail], names: Sequence[Hashable], y: int | None
) -> list[Tail]:
    """Match keys to names. "y" finds the target, and 0 an unnamed first column.

    A name that several series share finds the last of them.
    """
    position: dict[Hashable, int] = {} if y is None else {"y": y}
    position |= {i: i for i, name in enumerate(names) if name == f"x{i}"}
    shared = (_WITH_ROLE.fullmatch(str(name)) for name in names)
    position |= {match[1]: i for i, match in enumerate(shared) if match}
    position |= {name: i for i, name in enumerate(names)}
    if unknown := [key for key in tail if key not in position and key != _REST]:
        raise ValueError(
            f"tail names {listing(map(repr, unknown))}, but the columns are "
            f"{listing(map(repr, names))}."
        )
    named = {position[key]: one for key, one in tail.items() if key in position}
    left_out = [repr(name) for i, name in enumerate(names) if i not in named]
    if left_out and _REST not in tail:
        raise ValueError(
            f"tail does not name column {listing(left_out)}. Add it, or give the rest "
            'a tail under the key "*".'
        )
    return [named.get(i) or tail[_REST] for i in range(len(names))]
