"""The version of unop."""

__version__ = "0.3.0"
