"""Keeping objects whole: when a fit fails, and in pickles when a module moves."""

from collections.abc import Callable
from functools import wraps
from typing import Any, cast

#: The private classes that pickles hold, by name. Pickle finds it as ``skdtd._stored``.
#: It is a class so that protocols before 4, too, refer to it and do not copy it.
STORED = type("_stored", (), {"__module__": "skdtd"})


def stored[Class: type](cls: Class) -> Class:
    """Let pickles name a private class without naming its module.

    The class's name is then part of the stored format, and must not change.
    """
    setattr(STORED, cls.__name__, cls)
    cls.__module__, cls.__qualname__ = "skdtd", f"_stored.{cls.__name__}"
    return cls


def publish(namespace: dict[str, Any]) -> None:
    """Make a public module, given its globals, the home of all that it exports.

    Pickles, reprs and the manual then use the path from which users import.
    """
    for name in namespace["__all__"]:
        if callable(namespace[name]):
            namespace[name].__module__ = namespace["__name__"]


def all_or_nothing[Fit: Callable[..., Any]](fit: Fit) -> Fit:
    """Make a fit that raises, or is interrupted, leave the estimator as it was.

    The fit must bind new attributes, and never write into the old ones.
    """

    @wraps(fit)
    def guarded(self: Any, *args: Any, **kwargs: Any) -> Any:
        before = dict(vars(self))
        try:
            return fit(self, *args, **kwargs)
        except BaseException:
            vars(self).clear()
            vars(self).update(before)
            raise

    return cast(Fit, guarded)
