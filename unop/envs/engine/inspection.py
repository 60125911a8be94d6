"""Provides tools for observing a player: a copy with replaced methods, and the global random generators' state."""

import copy
import random
from typing import Any

import numpy as np


def subclassed(player: Any, *bases: type, **members: Any) -> Any:
    """Return a shallow copy of a player whose class is replaced by a new subclass.

    The subclass also inherits from ``bases``, and has ``members`` as additional or overriding attributes.
    """
    kind, twin = type(player), copy.copy(player)
    twin.__class__ = type(kind.__name__, (kind, *bases), {"__module__": kind.__module__, **members})
    return twin


def global_random_state() -> tuple[Any, ...]:
    """Return the states of the global generators of ``numpy.random`` and ``random``, in a form that ``==`` compares."""
    numpy_state = (part.tobytes() if isinstance(part, np.ndarray) else part for part in np.random.get_state())
    return *numpy_state, random.getstate()
