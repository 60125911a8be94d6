"""Finds the files to read when data are given as a path or as the name of a public data set."""

import difflib
import logging
import os
import shlex
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from unop.data.memory import InMemory
from unop.data.presets import PRESETS, Preset
from unop.errors import MissingData, UnopError

if TYPE_CHECKING:
    import pandas as pd

log = logging.getLogger(__name__)

Location = str | os.PathLike[str]
Source: TypeAlias = "Location | InMemory | pd.DataFrame | pd.Series | np.ndarray"


def data_folder(data_dir: Location | None = None) -> Path:
    """Return the folder for the public data sets: ``data_dir``, else ``$UNOP_DATA``, else the user's cache."""
    import platformdirs

    folder = Path(os.path.expanduser(data_dir or os.environ.get("UNOP_DATA") or platformdirs.user_cache_dir("unop")))
    if folder.is_file():
        raise UnopError(f"{folder} is a file, but the data folder (data_dir or $UNOP_DATA) must be a folder")
    return folder


def preset_of(source: Source) -> Preset | None:
    """Return the public data set that ``source`` names, or None for a file, such as ``./adult``, or data in memory."""
    if not isinstance(source, str | os.PathLike) or (not isinstance(source, str) and os.path.isfile(source)):
        return None
    return PRESETS.get(os.fspath(source))


def check_kind(source: Source, kind: str) -> None:
    """Raise an error if ``source`` names a public data set that is not of the ``kind`` needed, such as ratings."""
    if (preset := preset_of(source)) and preset.kind != kind:
        key = {"values": "env=pricing env.values", "ratings": "env=ratings env.path", "labelled": "env"}[preset.kind]
        use = f"`unop run {key}={preset.name}`"
        raise UnopError(f"The data set {preset.name} is not of the kind needed here ({kind}); run it with {use}")


def log_read(source: Source, origin: str, what: str) -> None:
    """Log what was read, unless it is a public data set. It is a warning, so that it shows without logging set up."""
    if not preset_of(source):
        log.warning("%s: %s.", origin, what)


def locate(source: Location, data_dir: Location | None = None) -> list[Path]:
    """Return the files to read for ``source``, which is a path or the name of a public data set."""
    if preset := preset_of(source):
        root = data_folder(data_dir)
        if files := preset_files(preset, root):
            return files
        raise MissingData(f"The data set {preset.name} is not in {root}. {how_to_get(preset, data_dir)}")
    path = Path(os.path.expanduser(source))
    if os.path.isfile(path):
        return [path]
    if os.path.exists(path):
        raise UnopError(f"{path} is {'a folder' if path.is_dir() else 'not a regular file'}; name the data file itself")
    close = difflib.get_close_matches(str(path).lower(), PRESETS, n=1)
    hint = f" Did you mean the preset {close[0]}?" if close else ""
    raise UnopError(f"There is no file {path.absolute()}.{hint}")


def preset_files(preset: Preset, root: Path) -> list[Path]:
    """Return a public data set's files under ``root``, or else its archive, or an empty list if it is absent."""
    folder = root / preset.folder
    for form in preset.forms:
        for place in (folder, folder / Path(preset.archive).stem):
            candidates = [_existing(*(place / f"{name}{suffix}" for suffix in ("", ".gz", ".zip"))) for name in form]
            if all(candidates):
                return [paths[0] for paths in candidates]
    return _existing(folder / preset.archive, root / preset.archive, *sorted(folder.glob("*.zip")))[:1]


def how_to_get(preset: Preset, data_dir: Location | None) -> str:
    """Return a sentence for an error message that says how to download a public data set, and where to put it."""
    folder = data_folder(data_dir) / preset.folder
    if preset.manual:
        names = " or ".join(" and ".join(form) for form in preset.forms)
        return f"Download it from {preset.url}, under the terms given there, and put {names} in {folder}."
    option = f" --data-dir {shlex.quote(str(folder.parent.absolute()))}" if data_dir else ""
    return f"Run `unop data fetch {preset.name}{option}`, or download {preset.url} and put it in {folder}."


def _existing(*paths: Path) -> list[Path]:
    return [path for path in paths if os.path.isfile(path)]
