"""Keeps each answer of an external agent or bandit on disk as it comes, so that none is paid for twice.

A command that goes on plays the chunk from its first round. The world repeats itself, the kept answers stand in for
the player, and with the last of them the player gets back the attributes that it had then.
"""

import collections
import functools
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from unop.envs.engine.result import Row
from unop.envs.engine.transcript import Record
from unop.errors import UnopError
from unop.manifest.entries import Manifest
from unop.manifest.listening import unheard
from unop.sweep import checkpoints, pickling
from unop.sweep.checkpoints import Checkpoints


class Saved(NamedTuple):
    """A page's file. Reading it imports no plug-in, since the player's attributes are pickled apart."""

    answers: list[tuple[Any, int]]
    """Each with its question."""
    records: list[Row]
    attributes: bytes
    unsaved: set[str]
    """The attributes that cannot be pickled, such as a client."""


@functools.cache
def _say_once(text: str) -> None:
    print(text, file=sys.stderr)


class Journal:
    """That of one chunk. ``write`` puts a file in place, and ``used`` gives what the run has used so far."""

    def __init__(
        self,
        files: Checkpoints,
        chunk: int,
        write: Callable[[Path, Manifest, bytes], None],
        used: Callable[[], Manifest],
        secrets: Sequence[str],
    ) -> None:
        self._files, self._chunk, self._write, self.secrets = files, chunk, write, secrets
        self._used_by_round = functools.lru_cache(maxsize=1)(lambda step: used())
        self._players = collections.Counter[int]()

    def __call__(self, record: Record) -> "Page":
        """The page of a unit's next player."""
        self._players[record.unit] += 1
        return Page(self, self._files.page(self._chunk, record.unit, self._players[record.unit]), record)

    def save(self, path: Path, saved: Saved, step: int) -> None:
        """Write a page, in this round."""
        used = self._used_by_round(step)
        with unheard():
            self._write(path, used, pickling.dumps((saved, []), self.secrets))


class Page:
    """The answers of one unit's player, and its state after the last of them."""

    def __init__(self, journal: Journal, path: Path, record: Record) -> None:
        self._journal, self._path, self._record = journal, path, record
        with unheard():
            self._saved = checkpoints.read(path, journal.secrets)[0] if path.exists() else Saved([], [], b"", set())

    def __len__(self) -> int:
        return len(self._saved.answers)

    def recall(self, number: int, question: Any, player: Any) -> int:
        """The answer of this number, counted from 1. With the last one, the player gets its state back."""
        asked, answer = self._saved.answers[number - 1]
        if repr(asked) != repr(question):  # NaN equals itself here
            raise UnopError(
                f"round {self._record.step} of unit {self._record.unit} goes otherwise than in the earlier command, so "
                f"the kept answers do not fit. To ask for all of them anew, delete {self._path.parents[2]}/unfinished-*"
            )
        if number == len(self):
            own = player, self._record
            vars(player).update(checkpoints.loads(self._saved.attributes, self._journal.secrets, own))
            self._record.rows = list(self._saved.records)
            for name in sorted(self._saved.unsaved):
                _say_once(f"{type(player).__name__} goes on with self.{name} as reset leaves it: it cannot be saved.")
        return int(answer)

    def _attributes(self, player: Any) -> bytes:
        """Pickled together, so that those that share an object still do."""
        unsaved, secrets, own = self._saved.unsaved, self._journal.secrets, (player, self._record)

        def dumps(names: Sequence[str]) -> bytes | None:
            try:
                return pickling.dumps({name: vars(player)[name] for name in names}, secrets, own)
            except Exception:
                return None

        names = [name for name in vars(player) if name not in unsaved]
        if (content := dumps(names)) is None:
            unsaved.update(name for name in names if dumps([name]) is None)
            content = pickling.dumps({name: vars(player)[name] for name in names if name not in unsaved}, secrets, own)
        return content

    def add(self, question: Any, answer: int, player: Any) -> None:
        """Keep the next answer."""
        self._saved.answers.append((question, answer))
        self._saved = self._saved._replace(records=self._record.rows, attributes=self._attributes(player))
        self._journal.save(self._path, self._saved, self._record.step)
