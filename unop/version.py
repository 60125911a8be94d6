"""The version of unop."""

__version__ = "0.4.0"
