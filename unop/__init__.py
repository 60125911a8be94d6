"""Experiments on a user who faces a platform that learns their behaviour and then optimizes against it."""

import importlib
from typing import TYPE_CHECKING, Any

from unop.version import __version__

if TYPE_CHECKING:
    from unop.report.results import results
    from unop.runner import multirun

__all__ = ["__version__", "multirun", "results"]

_LAZY = {"multirun": "unop.runner", "results": "unop.report.results"}


def __getattr__(name: str) -> Any:
    """Import ``multirun`` or ``results`` at first use, since Hydra, pandas and MLflow take seconds to load."""
    if name not in _LAZY:
        raise AttributeError(f"module 'unop' has no attribute '{name}'")
    return getattr(importlib.import_module(_LAZY[name]), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *_LAZY})
