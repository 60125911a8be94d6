"""Keeps each answer of an external agent or bandit on disk as it comes, so that none is paid for twice.

A command that goes on plays the chunk from its first round. The world repeats itself, the kept answers stand in for
the player, and with the last of them the player gets back the attributes that it had then.
"""

import collections
import contextlib
import functools
import pickle
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from unop import masking
from unop.envs.engine.result import Row
from unop.envs.engine.transcript import Record
from unop.errors import UnopError
from unop.manifest.entries import Manifest
from unop.manifest.listening import heard, unheard
from unop.sweep import checkpoints, pickling
from unop.sweep.checkpoints import Checkpoints


class Saved(NamedTuple):
    """A page's file. Reading it imports no plug-in, since the player's attributes are pickled apart."""

    answers: list[tuple[Any, int]]
    """Each with its question."""
    records: list[Row]
    unsaved: set[str]
    """The attributes that cannot be pickled, such as a client."""
    names: Sequence[str] = ()
    """Those of all its attributes."""
    attributes: bytes = b""
    secrets: Sequence[str] = ()
    """The names of the secrets that were left out of them. A later command puts in its own."""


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
        secrets: masking.Secrets,
    ) -> None:
        self._files, self._chunk, self._write = files, chunk, write
        self._used = functools.lru_cache(maxsize=1)(lambda news: used())
        self._players = collections.Counter[int]()
        own = ((keys, masking.texts({keys: text})) for keys, text in secrets.items())
        self.secrets = {f"{keys} {at}": text for keys, texts in own for at, text in enumerate(texts)}
        self.secrets |= masking.in_environment()

    def __call__(self, record: Record) -> "Page":
        """The page of a unit's next player."""
        self._players[record.unit] += 1
        return Page(self, self._files.page(self._chunk, record.unit, self._players[record.unit]), record)

    def save(self, path: Path, saved: Saved) -> None:
        """Write a page."""
        used = self._used(heard())
        with unheard():
            self._write(path, used, pickle.dumps((saved, [])))


class Page:
    """The answers of one unit's player, and its state after the last of them."""

    def __init__(self, journal: Journal, path: Path, record: Record) -> None:
        self._journal, self._path, self._record = journal, path, record
        with unheard():
            self._saved: Saved = checkpoints.read(path)[0] if path.exists() else Saved([], [], set())

    def __len__(self) -> int:
        return len(self._saved.answers)

    def recall(self, number: int, question: Any, player: Any) -> int:
        """The answer of this number, counted from 1. With the last one, the player gets its state back."""
        asked, answer = self._saved.answers[number - 1]
        if repr(asked) != repr(question):  # NaN equals itself here
            raise UnopError(
                f"round {number} of unit {self._record.unit} goes otherwise than in the earlier command, so the kept "
                f"answers do not fit. To ask for all of them anew, delete {self._path.parents[2]}/unfinished-*"
            )
        if number == len(self):
            self._restore(player)
        return answer

    def _restore(self, player: Any) -> None:
        saved, own = self._saved, vars(player)
        secrets = [self._journal.secrets.get(name, masking.MASK) for name in saved.secrets]
        for name in own.keys() - {*saved.names, *player.unused()}:
            del own[name]
        own.update(checkpoints.loads(saved.attributes, secrets, (player, self._record)))
        self._record.rows = list(saved.records)
        for name in sorted(saved.unsaved):
            _say_once(f"{type(player).__name__} goes on with self.{name} as reset leaves it: it cannot be saved.")

    def _attributes(self, player: Any) -> bytes:
        """Pickled together, so that those that share an object still do. Unused settings may change midway."""
        unsaved, secrets, outside = self._saved.unsaved, list(self._journal.secrets.values()), (player, self._record)

        def pickled(state: dict[str, Any]) -> bytes:
            with contextlib.suppress(Exception):
                checkpoints.loads(content := pickling.dumps(state, secrets, outside), secrets, outside)
                return content
            return b""

        state = {name: own for name, own in vars(player).items() if name not in unsaved | player.unused()}
        if content := pickled(state):
            return content
        unsaved.update(name for name, own in state.items() if not pickled({name: own}))
        return pickling.dumps({name: own for name, own in state.items() if name not in unsaved}, secrets, outside)

    def add(self, question: Any, answer: int, player: Any) -> None:
        """Keep the next answer."""
        saved, secrets = self._saved, self._journal.secrets
        saved.answers.append((question, answer))
        saved.records.extend(masking.scrubbed_rows(self._record.rows[len(saved.records) :], secrets.values()))
        self._saved = saved._replace(names=[*vars(player)], attributes=self._attributes(player), secrets=[*secrets])
        self._journal.save(self._path, self._saved)
