"""Locates the shipped files: inside the package once it is installed, and else at the top of the checkout."""

from pathlib import Path

PACKAGE = Path(__file__).resolve().parent


def _shipped(installed: str, checkout: str) -> Path:
    return (PACKAGE / installed if (PACKAGE / installed).is_dir() else PACKAGE.parent / checkout).resolve()


CONF = _shipped("conf", "conf")
STUDIES = _shipped("studies", "launch")
TEMPLATE = _shipped("template", "template")
