"""A code for each text, so that cells are compared and stored as integers."""

import numpy as np

from unop.data.tables.text import tidy

MAX_DIGITS = 18


class Words:
    """The empty text is 0, and other texts count up as they come. A plain whole number ``n`` is ``~n``, which is
    negative: ids and timestamps then need no storing."""

    def __init__(self) -> None:
        self.texts = [""]
        self._codes = {"": 0}

    def __getitem__(self, code: int) -> str:
        return self.texts[code] if code >= 0 else str(~code)

    def codes(self, texts: list[str]) -> np.ndarray:
        """(texts,) the code of each."""
        known = self._codes.get
        return np.fromiter((known(text) or self.code(text) for text in texts), np.int64, len(texts))

    def code(self, text: str) -> int:
        """The code of a text once it is tidied. One that has not come before gets the next free code."""
        text = tidy(text)
        if text.isdigit() and text.isascii() and len(text) <= MAX_DIGITS and (text[0] != "0" or text == "0"):
            return ~int(text)
        code = self._codes.setdefault(text, len(self.texts))
        if code == len(self.texts):
            self.texts.append(text)
        return code


def compact(codes: np.ndarray) -> np.ndarray:
    """Four bytes for each code, where that is enough."""
    return codes.astype(np.int32) if codes.min(initial=0) >= -(2**31) else codes


def factorize(codes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The distinct codes in rising order, and indices into them. Codes that lie close together need no sorting."""
    if not len(codes) or int(codes.max()) - int(low := codes.min()) > 4 * len(codes):
        distinct, index = np.unique(codes, return_inverse=True)
        return distinct, index.astype(np.int32)
    places = np.subtract(codes, low, dtype=np.intp)
    present = np.zeros(places.max() + 1, bool)
    present[places] = True
    return np.flatnonzero(present) + low, (np.cumsum(present, dtype=np.int32) - 1)[places]
