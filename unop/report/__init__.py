"""Intervals, tables and figures from the store. Nothing here simulates, or builds anything from a stored config."""

import functools
from typing import TYPE_CHECKING

from unop import moved

if not TYPE_CHECKING:
    __getattr__ = functools.partial(moved.attribute, __name__)
