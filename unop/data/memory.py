"""Holds data that are given as a data frame or an array, in place of a file."""

from typing import Any

import numpy as np

from unop.data.files import check_shape
from unop.errors import UnopError


class InMemory:
    """A copy of a data frame, a series, an array or a list, which later changes to the original do not reach.

    Two copies are equal if their contents are, so one can be an env's setting and the key of a cache.
    """

    def __init__(self, data: Any) -> None:
        import pandas as pd

        if not isinstance(data, pd.DataFrame | pd.Series | pd.Index | np.ndarray | list | tuple | range):
            raise UnopError(f"data should be a file's name, a data frame or an array, and not a {type(data).__name__}")
        self._kind = "data frame" if isinstance(data, pd.DataFrame) else "array"
        check_shape(f"the {self._kind}", getattr(data, "size", 0), 1)
        try:
            self.frame: pd.DataFrame = pd.DataFrame(data, copy=True)
        except (TypeError, ValueError) as error:
            raise UnopError(f"the array should have one or two dimensions ({error})") from None

    def __repr__(self) -> str:
        return "<{} of {:,} x {:,}>".format(self._kind, *self.frame.shape)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, InMemory):
            return NotImplemented
        return self.frame.equals(other.frame) and self.frame.index.names == other.frame.index.names

    def __hash__(self) -> int:
        return hash(self.frame.shape)
