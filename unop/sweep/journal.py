"""Keeps each answer of an external agent or bandit on disk as it comes, so that none is paid for twice.

A command that goes on plays the chunk from its first round. The world repeats itself, the kept answers stand in for
the player, and with the last of them the player gets back the attributes that it had then.
"""

import collections
import contextlib
import functools
import pickle
import sys
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from unop import masking
from unop.envs.engine.result import Row
from unop.envs.engine.transcript import Record
from unop.errors import UnopError
from unop.manifest.entries import Manifest
from unop.manifest.libraries import is_own
from unop.manifest.listening import heard, unheard
from unop.nodes import Keys
from unop.sweep import checkpoints, pickling
from unop.sweep.checkpoints import Checkpoints

DEEPEST = 4
"""How far below an attribute its state is looked for."""


class Saved(NamedTuple):
    """A page's file. Reading it imports no plug-in, since the player's attributes are pickled apart."""

    answers: list[tuple[Any, int]]
    """Each with its question."""
    records: list[Row]
    unsaved: set[Keys]
    """The ways to what cannot be pickled as a whole, such as a client and whatever holds it."""
    names: Sequence[str] = ()
    """Those of all its attributes."""
    attributes: bytes = b""
    secrets: Sequence[str] = ()
    """The names of the secrets that were left out of them. A later command puts in its own."""


@functools.cache
def _say_once(text: str) -> None:
    print(text, file=sys.stderr)


def _inside(value: Any) -> dict[Any, Any] | None:
    """What a dict holds, or an object of one of the user's own classes."""
    file = getattr(sys.modules.get(type(value).__module__), "__file__", None)
    return value if type(value) is dict else getattr(value, "__dict__", None) if file and is_own(file) else None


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
        self._folders = path.parents[2] / "unfinished-*"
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
                f"answers do not fit. To ask for all of them anew, delete {self._folders}"
            )
        if number == len(self):
            self._restore(player)
        return answer

    def _restore(self, player: Any) -> None:
        saved, own = self._saved, vars(player)
        secrets = [self._journal.secrets.get(name, masking.MASK) for name in saved.secrets]
        for name in own.keys() - {*saved.names, *player.unused()}:
            del own[name]
        state = checkpoints.loads(saved.attributes, secrets, (player, self._record))
        lost = saved.unsaved - {keys[:depth] for keys in (*state, *saved.unsaved) for depth in range(len(keys))}
        for (*way, name), value in state.items():
            holder: Any = own
            for key in way:
                holder = None if holder is None else _inside(holder.get(key))
            if holder is None:
                raise UnopError(
                    f"{type(player).__name__} cannot go on: self.{way[0]} holds both state and what cannot be saved, "
                    f"and reset does not make it. To ask for all answers anew, delete {self._folders}"
                )
            holder[name] = value
        self._record.rows = list(saved.records)
        for name in sorted(".".join(map(str, keys)) for keys in lost):
            _say_once(f"{type(player).__name__} goes on with self.{name} as reset leaves it: it cannot be saved.")

    def _state(self, holder: dict[Any, Any], way: Keys = ()) -> Iterator[tuple[Keys, Any]]:
        """What can be saved, by the way to it. Of a holder that cannot be as a whole, its contents."""
        for name, value in holder.items():
            if (keys := (*way, name)) not in self._saved.unsaved:
                yield keys, value
            elif len(keys) < DEEPEST and (inner := _inside(value)):
                yield from self._state(inner, keys)

    def _attributes(self, player: Any) -> bytes:
        """Pickled together, so that those that share an object still do. Unused settings may change midway."""
        secrets, outside = list(self._journal.secrets.values()), (player, self._record)

        def pickled(state: dict[Keys, Any]) -> bytes:
            with contextlib.suppress(Exception):
                checkpoints.loads(content := pickling.dumps(state, secrets, outside), secrets, outside)
                return content
            return b""

        own = {name: value for name, value in vars(player).items() if name not in player.unused()}
        while not (content := pickled(state := dict(self._state(own)))):
            self._saved.unsaved.update([keys for keys in state if not pickled({keys: state[keys]})] or state)
        return content

    def add(self, question: Any, answer: int, player: Any) -> None:
        """Keep the next answer."""
        saved, secrets = self._saved, self._journal.secrets
        saved.answers.append((question, answer))
        saved.records.extend(masking.scrubbed_rows(self._record.rows[len(saved.records) :], secrets.values()))
        self._saved = saved._replace(names=[*vars(player)], attributes=self._attributes(player), secrets=[*secrets])
        self._journal.save(self._path, self._saved)
