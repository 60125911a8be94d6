"""Keeps each answer of an external agent or bandit on disk as it comes, so that none is paid for twice.

A command that goes on plays the chunk from its first round. The world repeats itself, the kept answers stand in for
the player, and with the last of them the player gets back the attributes that it had then.
"""

import collections
import contextlib
import functools
import inspect
import pickle
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from types import FunctionType, MethodType, SimpleNamespace
from typing import Any, NamedTuple

from unop import masking, scrubbing
from unop.envs.engine.result import Row
from unop.envs.engine.transcript import Record
from unop.errors import UnopError
from unop.manifest import recorder
from unop.manifest.entries import Manifest
from unop.manifest.hashes import digest
from unop.manifest.libraries import is_own
from unop.sweep import checkpoints, pickling
from unop.sweep.checkpoints import Checkpoints


class Saved(NamedTuple):
    """A page's file. Reading it imports no plug-in, since the player's attributes are pickled apart."""

    answers: list[tuple[Any, int]]
    """Each with its question."""
    records: list[Row]
    attributes: bytes = b""
    unsaved: Mapping[str, bool] = {}
    """The attributes that cannot be pickled, and for each whether it may hold state."""
    secrets: Sequence[str] = ()
    """The names of the secrets that were left out. A later command puts in its own."""
    clients: Sequence[str] = ()
    """The types of the objects of ``reset`` that were left out, likewise."""


@functools.cache
def _say_once(text: str) -> None:
    print(text, file=sys.stderr)


def _contents(value: Any) -> list[Any] | None:
    """What a container, a function or an object of the user's own class holds. None for a library's object."""
    if isinstance(value, MethodType):
        return [value.__self__]
    if isinstance(value, FunctionType):
        with contextlib.suppress(ValueError):  # a variable of its closure has no value
            used = inspect.getclosurevars(value)
            named = (used.nonlocals, used.globals, value.__kwdefaults__ or {}, vars(value))
            return [*(value.__defaults__ or ()), *(each for held in named for each in held.values())]
    if isinstance(value, functools.partial):
        return [value.func, *value.args, *value.keywords.values()]
    file, own = getattr(sys.modules.get(type(value).__module__), "__file__", None), None
    if isinstance(value, SimpleNamespace) or (file and is_own(file)):
        slots = (getattr(value, name, None) for name in getattr(value, "__slots__", ()))
        own = [*getattr(value, "__dict__", {}).values(), *slots]
    if isinstance(value, dict | list | tuple | collections.deque):
        return [*(value.values() if isinstance(value, dict) else value), *(own or ())]
    return own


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
        self._used, self._uses, self._manifest = used, -1, Manifest()
        self._players = collections.Counter[int]()
        own = ((keys, masking.texts({keys: text})) for keys, text in secrets.items())
        self.secrets = {f"{keys} {at}": text for keys, texts in own for at, text in enumerate(texts)}
        self.secrets |= scrubbing.in_environment()
        others = set(scrubbing.known()).difference(self.secrets.values())
        self.secrets |= {f"the key {digest(text)[:8]} of the source": text for text in others}

    def __call__(self, player: Any, record: Record) -> "Page":
        """The page of a unit's next player, which has been reset."""
        self._players[record.unit] += 1
        return Page(self, self._files.page(self._chunk, record.unit, self._players[record.unit]), player, record)

    def save(self, path: Path, saved: Saved) -> None:
        """Write a page."""
        if (uses := recorder.uses()) != self._uses:
            self._uses, self._manifest = uses, self._used()
        with recorder.paused():
            self._write(path, self._manifest, pickle.dumps((saved, [])))


class Page:
    """The answers of one unit's player, and its state after the last of them.

    What ``reset`` made and cannot be pickled, such as a client, is left out wherever it is held. A player that goes on
    gets in its place the one that its own ``reset`` has made.
    """

    def __init__(self, journal: Journal, path: Path, player: Any, record: Record) -> None:
        self._journal, self._path, self._player, self._record = journal, path, player, record
        self._outside: list[Any] = [player, record]
        clients = list(self._clients(list(vars(player).values()), set()))
        self._outside += clients
        self._types = [type(client).__qualname__ for client in clients]
        with recorder.paused():
            self._saved: Saved = checkpoints.read(path)[0] if path.exists() else Saved([], [])

    def __len__(self) -> int:
        return len(self._saved.answers)

    def _pickled(self, value: Any) -> bytes:
        """Empty if it cannot be."""
        with contextlib.suppress(Exception):
            return pickling.dumps(value, list(self._journal.secrets.values()), self._outside)
        return b""

    def _clients(self, values: Sequence[Any], seen: set[int]) -> Iterator[Any]:
        for value in values:
            if id(value) not in seen and not self._pickled(value):
                seen.add(id(value))
                yield from [value] if (inside := _contents(value)) is None else self._clients(inside, seen)

    def _refusal(self, why: str) -> UnopError:
        return UnopError(
            f"unit {self._record.unit} cannot go on from the earlier command: {why}. To ask for all answers anew, "
            f"delete {self._path.parents[2]}/unfinished-*"
        )

    def recall(self, number: int, question: Any) -> int:
        """The answer of this number, counted from 1. With the last one, the player gets its state back."""
        asked, answer = self._saved.answers[number - 1]
        if repr(asked) != repr(question):  # NaN equals itself here
            raise self._refusal(f"round {number} goes otherwise now, so the kept answers do not fit")
        if number == len(self):
            self._restore()
        return answer

    def _state(self) -> dict[str, Any]:
        saved, secrets = self._saved, self._journal.secrets
        for name in (name for name, holds_state in saved.unsaved.items() if holds_state):
            raise self._refusal(f"self.{name} could not be saved")
        if list(saved.clients) != self._types:
            raise self._refusal(f"reset makes other clients than it did ({', '.join(saved.clients) or 'none'})")
        try:
            then: Any = [secrets.get(name) for name in saved.secrets]
            return dict(checkpoints.loads(saved.attributes, then, self._outside))
        except Exception as error:
            unset = "".join(f"; {name} was set then" for name in saved.secrets if name not in secrets)
            raise self._refusal(f"its state cannot be loaded ({type(error).__name__}: {error}{unset})") from None

    def _restore(self) -> None:
        player, state, unsaved = self._player, self._state(), self._saved.unsaved
        for name in vars(player).keys() - {*state, *unsaved, *player.unused()}:
            del vars(player)[name]
        vars(player).update(state)
        self._record.rows = list(self._saved.records)
        for what in [*map("self.{}".format, unsaved), *map("its {}".format, self._types)]:
            _say_once(f"{type(player).__name__} goes on with {what} as reset leaves it: it cannot be saved.")

    def _attributes(self) -> tuple[bytes, dict[str, bool]]:
        """Pickled together, so that those that share an object still do. Unused settings may change midway."""
        state = {name: value for name, value in vars(self._player).items() if name not in self._player.unused()}
        if content := self._pickled(state):
            return content, {}
        unsaved = {name: _contents(value) is not None for name, value in state.items() if not self._pickled(value)}
        for name in (name for name, holds_state in unsaved.items() if holds_state):
            _say_once(
                f"{type(self._player).__name__} cannot go on if this run is stopped now: self.{name} holds something "
                "that cannot be saved, and that reset did not make."
            )
        return self._pickled({name: value for name, value in state.items() if name not in unsaved}), unsaved

    def add(self, question: Any, answer: int) -> None:
        """Keep the next answer."""
        answers, records, secrets = self._saved.answers, self._saved.records, self._journal.secrets
        answers.append((question, answer))
        records.extend(scrubbing.scrubbed(self._record.rows[len(records) :]))
        self._saved = Saved(answers, records, *self._attributes(), list(secrets), self._types)
        self._journal.save(self._path, self._saved)
