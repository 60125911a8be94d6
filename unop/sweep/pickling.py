"""Pickles a simulation between two rounds, so that the restored copy gives exactly the same numbers.

Plain pickling would not do: it parts an array from its views, and changes the memory order that sums follow.
"""

import inspect
import io
import pickle
import re
from collections.abc import Sequence
from typing import Any

import cloudpickle
import numpy as np

from unop.arrays import Array
from unop.provenance.scrubbing import SHORTEST, known


def _owner(flat: Array, shape: tuple[int, ...], strides: tuple[int, ...]) -> Array:
    """Rebuild, on unpickling, an array that is no view of another, with its original memory layout."""
    array = np.ndarray(shape, flat.dtype, strides=strides)
    array.ravel("K")[:] = flat
    return array


def _view(base: Array, shape: tuple[int, ...], dtype: np.dtype, offset: int, strides: tuple[int, ...]) -> Array:
    """Rebuild, on unpickling, an array that is a view into the array ``base``."""
    return np.ndarray(shape, dtype, base.ravel("K"), offset, strides)


def _error(kind: type[Exception], arguments: tuple[Any, ...]) -> Exception:
    """Rebuild, on unpickling, an exception without calling its ``__init__``, which may take other arguments."""
    error = kind.__new__(kind, *arguments)
    error.args = arguments
    return error


class _Bytes:
    """Wraps an array so that it is unpickled as a flat array of its values, in their order in memory."""

    def __init__(self, array: Array) -> None:
        self._array = array

    def __reduce__(self) -> tuple[Any, ...]:
        return np.frombuffer, (self._array.ravel("K").tobytes(), self._array.dtype)


class _ExactPickler(cloudpickle.Pickler):
    """A pickler that keeps arrays' views and memory order, and handles exceptions with any constructor."""

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, Exception) and inspect.isfunction(type(value).__init__):  # it may not take its own args
            return _error, (type(value), value.args), vars(value)
        if not isinstance(value, np.ndarray):
            return super().reducer_override(value)
        base, plain = value.base, type(value) is np.ndarray and not value.dtype.hasobject
        if not value.nbytes or (base is None and not plain):
            return NotImplemented
        if plain and isinstance(base, np.ndarray) and np.may_share_memory(base.ravel("K"), base):
            return _view, (base, value.shape, value.dtype, value.ctypes.data - base.ctypes.data, value.strides)
        if plain and not hasattr(base, "__array_interface__") and np.may_share_memory(value.ravel("K"), value):
            return _owner, (_Bytes(value), value.shape, value.strides)
        raise pickle.PicklingError("a view that cannot be rebuilt")


class _RedactingPickler(_ExactPickler):
    """A pickler that leaves out secrets, such as API keys, and chosen objects, so that neither is written to disk.

    In place of each it writes an index into the list ``secrets`` or ``excluded``.
    """

    def __init__(self, file: io.BytesIO, secrets: Sequence[str], excluded: Sequence[object]) -> None:
        super().__init__(file, pickle.HIGHEST_PROTOCOL)
        self._secrets, self._excluded = secrets, {id(each): at for at, each in enumerate(excluded)}
        forms = (re.escape(text) if len(text) >= SHORTEST else rf"\A{re.escape(text)}\Z" for text in secrets)
        self._pattern = re.compile(f"({'|'.join(forms)})")

    def persistent_id(self, value: Any) -> list[str | int] | int | None:
        if type(value) is not str or not self._secrets or len(parts := self._pattern.split(value)) == 1:
            return self._excluded.get(id(value))
        return [self._secrets.index(part) if at % 2 else part for at, part in enumerate(parts)]


def dumps(value: object, secrets: Sequence[str] = (), excluded: Sequence[object] = ()) -> bytes:
    """Pickle a value, leaving out the ``secrets`` and the ``excluded`` objects, for ``checkpoints.loads`` to put back.

    Raise if an array could not be restored exactly, or if a secret would remain in the pickle.
    """
    file = io.BytesIO()
    if secrets or excluded:
        _RedactingPickler(file, secrets, excluded).dump(value)
    else:
        _ExactPickler(file, pickle.HIGHEST_PROTOCOL).dump(value)
    hidden = [text for text in (*secrets, *known()) if len(text) >= SHORTEST]
    if any(text.encode(errors="surrogatepass") in file.getvalue() for text in hidden):
        raise pickle.PicklingError("it holds a secret that cannot be left out")
    return file.getvalue()
