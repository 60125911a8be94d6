"""Errors that a user can mend, which commands print without a traceback, and where a plug-in's own error arose."""

import difflib
import sysconfig
import traceback
from collections.abc import Iterable
from pathlib import Path

from unop.paths import PACKAGE


class UnopError(ValueError):
    """Bad input or an unusable setting; the message names the cause."""


class MissingData(UnopError):
    """A public data set is not on this machine; the message says how to get it."""


class MissingExtra(UnopError):
    """An optional library is not installed; the message says how to install it."""


def unknown(kind: str, name: str, valid: Iterable[str]) -> str:
    """The message for a name that is not one of the valid ones."""
    names = sorted(valid)
    close = difflib.get_close_matches(name, names, n=1)
    return f"unknown {kind} '{name}'.{f' Did you mean {close[0]}?' if close else ''} Valid: {', '.join(names)}"


def blame(error: BaseException, unit: int) -> None:
    """Note on an error that it arose in this unit, for :func:`unit_of`."""
    vars(error).setdefault("unop_unit", unit)


def unit_of(error: BaseException) -> int | None:
    """The unit in which an error arose, if that is known."""
    return vars(error).get("unop_unit")


def own_line(error: BaseException, installed: bool = True) -> traceback.FrameSummary | None:
    """The user's last line on the way to an error; if there is none, the first of an ``installed`` package."""

    def is_in(frame: traceback.FrameSummary, *folders: Path | str) -> bool:
        return frame.filename.startswith("<") or any(map(Path(frame.filename).resolve().is_relative_to, folders))

    frames = traceback.extract_tb(error.__traceback__)
    python = Path(sysconfig.get_path("stdlib")).resolve()
    foreign = [frame for frame in frames if not is_in(frame, PACKAGE)]
    packaged = [frame for frame in foreign if {"site-packages", "dist-packages"} & set(Path(frame.filename).parts)]
    own = [frame for frame in foreign if frame not in packaged and not is_in(frame, python)]
    return own[-1] if own else packaged[0] if packaged and installed else None


def described(error: BaseException) -> str:
    """An error that is not unop's in a line, with the place where the user should look."""
    place = own_line(error) or traceback.extract_tb(error.__traceback__)[-1]
    what = f"{type(error).__name__}: {error}"
    if type(error).__name__ == "BdbQuit":
        what = "a debugger can stop only under unop replay"
    source = f": {place.line}" if place.line and not place.line.startswith("raise ") else ""
    return f"{what} ({Path(place.filename).name}, line {place.lineno}{source})"
