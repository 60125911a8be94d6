"""Estimates how much of a sweep is done, and the time that is left."""

import collections
from collections.abc import Sequence

from unop.sweep.pieces import Piece
from unop.sweep.queue import Beat


class TimeLeft:
    """A run that has begun goes on at its own pace, in seconds for each cost; the others at the mean pace so far."""

    def __init__(self, pieces: Sequence[Piece], workers: int) -> None:
        self._workers = workers
        self._pieces = {number: (piece.key, piece.cost) for number, piece in enumerate(pieces)}
        self._costs: dict[str, float] = collections.defaultdict(float)
        """What is left of each run, with the pieces in hand counted in full."""
        for key, cost in self._pieces.values():
            self._costs[key] += cost
        self._total = self._left = sum(self._costs.values())
        self._beats: dict[int, Beat] = {}
        self._paces: dict[str, float] = {}
        self._timed_seconds = self._timed_cost = 0.0

    def note(self, number: int, beat: Beat) -> None:
        """Take in how far a piece is."""
        if number in self._pieces:
            key, cost = self._pieces[number]
            self._beats[number], self._paces[key] = beat, beat.seconds / cost

    def remove(self, number: int) -> None:
        """The piece is finished, or given up."""
        key, cost = self._pieces.pop(number)
        if beat := self._beats.pop(number, None):
            self._timed_seconds += beat.seconds * beat.share
            self._timed_cost += cost * beat.share
        self._costs[key] -= cost
        self._left -= cost
        if self._costs[key] < 1:
            self._paces.pop(key, None)

    def _in_hand(self) -> tuple[float, float]:
        """The seconds and the cost of what is done of the pieces in hand."""
        return (
            sum(beat.seconds * beat.share for beat in self._beats.values()),
            sum(self._pieces[number][1] * beat.share for number, beat in self._beats.items()),
        )

    def share(self) -> float:
        """How much of the sweep's cost has been computed, from 0 to 1."""
        return 1 - (self._left - self._in_hand()[1]) / self._total if self._pieces else 1.0

    def seconds(self, begun_only: bool = False) -> float | None:
        """The time left, or None while nothing has been timed. ``begun_only`` leaves out all that is a guess."""
        seconds, cost = self._in_hand()
        if not self._pieces:
            return 0.0
        if not cost + self._timed_cost:
            return None
        work = sum(pace * self._costs[key] for key, pace in self._paces.items()) - seconds
        if not begun_only:
            others = self._left - sum(self._costs[key] for key in self._paces)
            work += others * (seconds + self._timed_seconds) / (cost + self._timed_cost)
        longest = max((beat.seconds * (1 - beat.share) for beat in self._beats.values()), default=0.0)
        return max(longest, work / min(self._workers, len(self._pieces)))
