"""Reads Gambit's strategic-form files, which list either payoffs or numbered outcomes."""

import math
import re

import numpy as np

from unop.data.wording import quote
from unop.errors import UnopError

NO_COMMAS = "Write payoffs with a decimal point and no thousands separators"
_TOKEN = re.compile(r'"(?:[^"\\]|\\.)*"|[{}"]|[^\s{}",]+', re.DOTALL)


def payoff(text: str) -> float | None:
    """Parse a decimal or a fraction such as ``5/2``. Return None unless it is a finite number."""
    numerator, slash, denominator = text.replace("\u2212", "-").partition("/")
    try:
        value = float(numerator) / (float(denominator) if slash else 1)
    except (ValueError, ZeroDivisionError):
        return None
    return value if math.isfinite(value) else None


class _Tokens:
    """A cursor over the tokens of an ``.nfg`` file, whose errors name the line."""

    def __init__(self, origin: str, text: str) -> None:
        self._origin, self._text = origin, text
        self._matches = _TOKEN.finditer(text)
        self._match = next(self._matches, None)

    @property
    def ahead(self) -> str:
        return self._match[0] if self._match else ""

    def error(self, expected: str) -> UnopError:
        line = self._text.count("\n", 0, self._match.start() if self._match else len(self._text.rstrip())) + 1
        found = quote(self.ahead) if self._match else "the end of the file"
        split = re.search(r"\d+,\d+", self._text.rpartition('"')[2] or self._text)
        hint = (
            f". {quote(split[0])} counts as two payoffs. {NO_COMMAS}."
            if split and re.search("payoff|end of", expected)
            else ""
        )
        return UnopError(f"{self._origin}, line {line}: expected {expected}, but found {found}{hint}")

    def skip(self, pattern: str) -> str:
        """Consume and return the next token if it matches the pattern, and else return ""."""
        token = self.ahead
        if not re.fullmatch(pattern, token, re.DOTALL | re.IGNORECASE):
            return ""
        self._match = next(self._matches, None)
        return token

    def take(self, pattern: str, expected: str) -> str:
        """Consume and return the next token if it matches, or raise an error that says what was ``expected``."""
        if not (token := self.skip(pattern)):
            raise self.error(expected)
        return token

    def payoff(self, expected: str) -> float:
        if (value := payoff(self.ahead)) is None:
            raise self.error(expected)
        self.skip(".+")
        return value

    def count_names(self, what: str) -> int:
        self.take("{", f"a list of {what} in braces")
        count = 0
        while not self.skip("}"):
            self.take('".*"', f"a quoted name or the }} that ends the {what}")
            count += 1
        return count


def read_nfg(origin: str, text: str, max_profiles: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the payoff matrices of an ``.nfg`` file, each with a row for each strategy of the first player."""
    tokens = _Tokens(origin, text)
    for pattern in ("NFG", "1", "[RD]"):
        tokens.take(pattern, "the opening NFG 1 R")
    tokens.take('".*"', "the game's title in straight quotes")
    if (players := tokens.count_names("players")) != 2:
        raise UnopError(f"{origin} is a game of {players} players, but only games of two can be played")
    tokens.take("{", "the strategies in braces")
    rows, columns = (
        tokens.count_names("strategies") if tokens.ahead == "{" else int(tokens.take(r"\d{1,9}", "a strategy count"))
        for _ in range(2)
    )
    tokens.take("}", "the } that ends the two players' strategies")
    profiles = rows * columns
    if not 0 < profiles <= max_profiles:
        raise UnopError(f"{origin} is {rows} x {columns}, but a game needs from 1 to {max_profiles:,} action pairs")
    tokens.skip('".*"')
    if tokens.skip("{"):
        payoffs = _from_outcomes(tokens, profiles)
    else:
        payoffs = np.array([tokens.payoff(f"payoff {n + 1} of {2 * profiles}") for n in range(2 * profiles)])
    if tokens.ahead:
        raise tokens.error(f"the end of a {rows} x {columns} game")
    user, optimizer = payoffs.reshape(columns, rows, 2).T  # the first player's strategy varies fastest
    return user.copy(), optimizer.copy()


def _from_outcomes(tokens: _Tokens, profiles: int) -> np.ndarray:
    """Parse the payoffs of a Gambit file that lists outcomes, and then the number of each action pair's outcome.

    The result has both players' payoffs for each of the ``profiles`` pairs of actions, ``(profiles, 2)``.
    """
    outcomes = [(0.0, 0.0)]  # outcome 0 pays nothing
    while not tokens.skip("}"):
        tokens.take("{", "an outcome in braces")
        tokens.take('".*"', "the outcome's name in quotes")
        outcomes.append((tokens.payoff("the first player's payoff"), tokens.payoff("the second player's payoff")))
        tokens.take("}", "the } that ends an outcome of two payoffs")
    chosen = []
    for profile in range(profiles):
        if not re.fullmatch(r"\d{1,9}", tokens.ahead) or int(tokens.ahead) >= len(outcomes):
            raise tokens.error(f"an outcome from 0 to {len(outcomes) - 1} for action pair {profile + 1} of {profiles}")
        chosen.append(outcomes[int(tokens.skip(".+"))])
    return np.array(chosen)
