"""Errors in what the user supplied."""

from __future__ import annotations

import difflib
import inspect
from collections.abc import Callable, Collection, Iterable


class InputError(ValueError):
    """Bad input: where it is, what is wrong, and how to mend it.

    Args:
        cause: What is wrong.
        fix: How to mend it.
        place: The file and line, the cell, or the keyword that holds it.

    Examples:
        >>> print(InputError("demand is -5", "Give a number above 0", "item.dat, line 2"))
        item.dat, line 2: demand is -5. Give a number above 0.
    """

    def __init__(self, cause: str, fix: str = "", place: str = "") -> None:
        super().__init__(cause, fix, place)
        self.cause, self.fix, self.place = cause, fix, place

    def __str__(self) -> str:
        sentences = [part for part in (self.cause, self.fix) if part]
        text = " ".join(part if part[-1] in ".?;" else f"{part}." for part in sentences)
        return f"{self.place}: {text}" if self.place else text

    def at(self, place: str) -> InputError:
        """The same error, with a place if it had none.

        Args:
            place: The file and line, the cell, or the keyword.
        """
        return InputError(self.cause, self.fix, self.place or place)


class ParameterError(InputError):
    """A fault in one parameter. Whoever knows where that parameter came from adds the place."""

    def __init__(self, name: str, cause: str, fix: str = "") -> None:
        super().__init__(cause, fix)
        self.name, self.args = name, (name, cause, fix)


class NoEffect(ParameterError):
    """A parameter that nothing else in the instance lets act."""


def nearest(name: str, known: Collection[str], cutoff: float = 0.6) -> str | None:
    folded = {each.lower(): each for each in known}
    close = difflib.get_close_matches(name.lower(), folded, n=1, cutoff=cutoff)
    return folded[close[0]] if close else None


def check_options(
    given: Iterable[str], options: Collection[str], parameters: Collection[str]
) -> None:
    """Refuse an unknown keyword that is nearer to an option than to any parameter."""
    known = {name.lower() for name in parameters}
    for name in given:
        if name not in options and name.lower() not in known:
            if (meant := nearest(name, [*options, *parameters])) in options:
                cause = f"{name} is not an option or a parameter"
                raise InputError(cause, f"Did you mean {meant}?")


def options_of(function: Callable[..., object]) -> list[str]:
    """The names that it takes as keywords."""
    taken = inspect.signature(function).parameters.values()
    return [x.name for x in taken if x.kind in (x.KEYWORD_ONLY, x.POSITIONAL_OR_KEYWORD)]


def resolve_name(name: str, known: Collection[str], what: str) -> str:
    """The member of `known` that `name` means: an exact match first, then ignoring case."""
    if name in known:
        return name
    matches = [each for each in known if each.lower() == name.lower()]
    if len(matches) == 1:
        return matches[0]
    if matches:
        raise InputError(f"{name} could mean {' or '.join(matches)}", "Write one of them exactly")
    close = nearest(name, known)
    fix = f"Did you mean {close}?" if close else f"The names are {', '.join(known)}"
    raise InputError(f"{name[:60]} is not {what}", fix)
