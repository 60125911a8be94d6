"""Defines the errors that commands print without a traceback, and finds where a plug-in's own error arose."""

import difflib
import sysconfig
import traceback
from collections.abc import Iterable
from pathlib import Path

from unop.paths import PACKAGE


class UnopError(ValueError):
    """The input is bad or a setting is unusable; the message names the cause."""


class MissingData(UnopError):
    """A public data set is not on this machine; the message says how to get it."""


class MissingExtra(UnopError):
    """An optional library is not installed; the message says how to install it."""


def unknown(kind: str, name: str, valid: Iterable[str]) -> str:
    """Return the message for a name that is not valid, with the closest valid name and a list of all."""
    names = sorted(valid)
    close = difflib.get_close_matches(name, names, n=1)
    return f"unknown {kind} '{name}'.{f' Did you mean {close[0]}?' if close else ''} Valid: {', '.join(names)}"


def blame(error: BaseException, unit: int) -> None:
    """Record on an error the unit in which it arose, for :func:`unit_of`."""
    vars(error).setdefault("unop_unit", unit)


def unit_of(error: BaseException) -> int | None:
    """Return the unit in which an error arose, if that is known."""
    return vars(error).get("unop_unit")


def user_frame(error: BaseException, installed: bool = True) -> traceback.FrameSummary | None:
    """Return the frame of an error's traceback that the user should look at, or None.

    That is the last frame in the user's own code. If there is none and ``installed`` is true, it is the first frame in
    an installed library other than unop.
    """

    def is_in(frame: traceback.FrameSummary, *folders: Path | str) -> bool:
        return frame.filename.startswith("<") or any(map(Path(frame.filename).resolve().is_relative_to, folders))

    frames = traceback.extract_tb(error.__traceback__)
    python = Path(sysconfig.get_path("stdlib")).resolve()
    foreign = [frame for frame in frames if not is_in(frame, PACKAGE)]
    packaged = [frame for frame in foreign if {"site-packages", "dist-packages"} & set(Path(frame.filename).parts)]
    users = [frame for frame in foreign if frame not in packaged and not is_in(frame, python)]
    return users[-1] if users else packaged[0] if packaged and installed else None


def describe_error(error: BaseException) -> str:
    """Describe an error from outside unop in one line, with the place where the user should look."""
    place = user_frame(error) or traceback.extract_tb(error.__traceback__)[-1]
    what = f"{type(error).__name__}: {error}"
    if type(error).__name__ == "BdbQuit":
        what = "a debugger can stop only under unop replay"
    source = f": {place.line}" if place.line and not place.line.startswith("raise ") else ""
    return f"{what} ({Path(place.filename).name}, line {place.lineno}{source})"
