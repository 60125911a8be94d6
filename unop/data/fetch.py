"""Downloads a public data set's archive, checks it, and only then puts it in the data folder."""

import hashlib
import logging
import tempfile
from pathlib import Path

from unop.data.files import unpack_file
from unop.data.labelled import read_labelled
from unop.data.presets import Preset
from unop.data.ratings import read_ratings
from unop.data.sources import Location, data_folder, how_to_get, preset_files
from unop.errors import MissingData, UnopError

log = logging.getLogger(__name__)

_TIMEOUT_SECONDS = 30


def fetch(preset: Preset, data_dir: Location | None = None, url: str | None = None) -> list[Path]:
    """Return a public data set's files, downloading them if absent. ``url`` is a mirror of the published archive."""
    root = data_folder(data_dir)
    if files := preset_files(preset, root):
        log.info("%s is already present.", preset.name)
        return files
    if preset.manual:
        raise MissingData(f"{preset.name} cannot be fetched for you. {how_to_get(preset, data_dir)}")

    import pooch

    url = url or preset.url
    target = root / preset.folder / preset.archive
    log.info("%s: %s. Terms: %s.\nDownloading %s", preset.name, preset.credit, preset.terms, url)
    try:
        root.mkdir(parents=True, exist_ok=True)
        scratch = tempfile.TemporaryDirectory(dir=root, prefix=".download-")
    except OSError as error:
        raise UnopError(f"Cannot write to {root} ({error.strerror}); choose a folder with --data-dir") from None
    with scratch:
        download = Path(scratch.name) / preset.archive
        by_hand = f"Try again, or download {preset.url} yourself and put it in {target.parent}."
        try:
            pooch.HTTPDownloader(timeout=_TIMEOUT_SECONDS, chunk_size=1 << 16)(url, str(download), None)
        except (OSError, ValueError) as error:
            raise UnopError(f"Could not download {url} ({error}). {by_hand}") from None
        try:
            _check(preset, download)
        except UnopError as error:
            problem = str(error).replace(str(download), preset.archive).rstrip(".")
            raise UnopError(f"{url} did not give {preset.name}, so nothing was kept: {problem}. {by_hand}") from None
        target.parent.mkdir(exist_ok=True)
        download.replace(target)
    return [target]


def _check(preset: Preset, archive: Path) -> None:
    """Raise an error unless a public data set's download has the expected files, checksums and number of rows.

    A checksum that differs gives only a warning if it is not known to be the publisher's.
    """
    files = {Path(origin).name: data for origin, data in unpack_file(archive).items()}
    files.setdefault(archive.name, archive.read_bytes())
    for name, checksum in preset.checksums.items():
        algorithm, _, digest = checksum.partition(":")
        if name not in files:
            raise UnopError(f"it does not hold {name}")
        if hashlib.new(algorithm, files[name], usedforsecurity=False).hexdigest() != digest:
            if preset.checksums_official:
                raise UnopError(f"the {algorithm} checksum of {name} is not the published one")
            log.warning("%s differs from the copy that unop is tested on, so results may differ too.", name)
    source = preset.name, archive.parent
    rows = len(read_ratings(*source).rating if preset.kind == "ratings" else read_labelled(*source).labels)
    if rows != preset.rows:
        raise UnopError(f"it has {rows:,} rows, not {preset.rows:,}")
