"""Locates the shipped configs, studies and project template, in the installed package or in a checkout."""

from pathlib import Path

PACKAGE = Path(__file__).resolve().parent


def _shipped(installed: str, checkout: str) -> Path:
    return (PACKAGE / installed if (PACKAGE / installed).is_dir() else PACKAGE.parent / checkout).resolve()


CONF = _shipped("conf", "conf")
STUDIES = _shipped("studies", "launch")
TEMPLATE = _shipped("template", "template")
