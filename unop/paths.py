"""Where the shipped YAML files are: inside the package once installed, at the top of a checkout."""

from pathlib import Path

PACKAGE = Path(__file__).resolve().parent


def _shipped(installed: str, checkout: str) -> Path:
    return (PACKAGE / installed if (PACKAGE / installed).is_dir() else PACKAGE.parent / checkout).resolve()


CONF = _shipped("conf", "conf")
STUDIES = _shipped("studies", "launch")
