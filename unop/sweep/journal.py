"""Keeps each answer of an external agent or bandit on disk as it comes, so that none is paid for twice.

A stopped run is played again from its first round. The env repeats itself, the saved answers stand in for the player,
and with the last of them the player gets back the attributes that it had then.

Each chunk of units has a log file, to which the answers, the rows given to ``self.record`` and the list of files used
are appended. Only a player's attributes are rewritten after each answer, to a file of their own.
"""

import collections
import contextlib
import functools
import inspect
import pickle
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from types import FunctionType, MethodType, SimpleNamespace
from typing import Any, NamedTuple

from unop.envs.engine.result import Row
from unop.envs.engine.transcript import RowRecorder
from unop.errors import UnopError
from unop.provenance import masking, recorder, scrubbing
from unop.provenance.entries import Manifest
from unop.provenance.hashes import ABSENT, digest
from unop.provenance.libraries import is_own
from unop.sweep import checkpoints, pickling
from unop.sweep.autosave import say_once
from unop.sweep.checkpoints import Checkpoints

SHARE_FOR_MANIFESTS, GRACE_SECONDS = 0.1, 1.0
"""The share of a run's time, plus some seconds, that may go to noting the files it used between saved answers."""


class Answer(NamedTuple):
    """One answer of an external player, with its question, as it is kept on disk for resuming the run."""

    player: str
    """The player who answered, named by the suffix of the file that holds its saved state."""
    number: int
    question: Any
    answer: int
    records: list[Row]
    """The rows that the player has given to ``self.record`` since its previous answer."""


class Saved(NamedTuple):
    """An external player's saved state. Its attributes are pickled apart, so reading it imports no plug-in."""

    answers: int = 0
    """The number of answers that the external player had given when this state was saved."""
    attributes: bytes = b""
    unsaved: Mapping[str, bool] = {}
    """Maps the name of each player attribute that cannot be pickled to whether losing it may lose state."""
    secrets: Sequence[str] = ()
    """The names of the secrets, such as API keys, left out of the saved attributes. Resuming puts them back."""
    clients: Sequence[str] = ()
    """The type names of unpicklable objects, such as API clients, that a resumed player's ``reset`` makes anew."""


def _contents(value: Any) -> list[Any] | None:
    """Return the objects inside a container, a function or a plug-in's object, to find what cannot be pickled.

    Return None for a library's object, which is not looked into.
    """
    if isinstance(value, MethodType):
        return [value.__self__]
    if isinstance(value, FunctionType):
        with contextlib.suppress(ValueError):  # a variable of its closure has no value
            closure = inspect.getclosurevars(value)
            scopes = (closure.nonlocals, closure.globals, value.__kwdefaults__ or {}, vars(value))
            return [*(value.__defaults__ or ()), *(each for scope in scopes for each in scope.values())]
    if isinstance(value, functools.partial):
        return [value.func, *value.args, *value.keywords.values()]
    file, attributes = getattr(sys.modules.get(type(value).__module__), "__file__", None), None
    if isinstance(value, SimpleNamespace) or (file and is_own(file)):
        slots = (getattr(value, name, None) for name in getattr(value, "__slots__", ()))
        attributes = [*getattr(value, "__dict__", {}).values(), *slots]
    if isinstance(value, dict | list | tuple | collections.deque):
        return [*(value.values() if isinstance(value, dict) else value), *(attributes or ())]
    return attributes


def manifests(files: Checkpoints, chunks: Iterable[int]) -> Iterator[Manifest]:
    """Yield, for each chunk of units with saved answers of external players, its record of the code and files used.

    Libraries are left out of it, so that the answers outlive an upgrade.
    """
    for chunk in chunks:
        if parts := [entry for entry in checkpoints.read_log(files.log(chunk)) if isinstance(entry, Manifest)]:
            yield parts[-1].joined(*parts).without(["simulators", "library"])


class Journal:
    """Saves the external players' answers for one chunk of units, and gives each player its :class:`UnitJournal`.

    ``draft`` is the temporary file for atomic writes, and ``used`` returns the run's record of its files so far.
    """

    def __init__(
        self, files: Checkpoints, chunk: int, draft: Path, used: Callable[[], Manifest], secrets: masking.Secrets
    ) -> None:
        self._files, self._chunk, self._draft = files, chunk, draft
        self._used, self._uses, self._logged = used, -1, Manifest()
        self._start, self._spent = time.monotonic(), 0.0
        self._earlier = collections.defaultdict[str, list[Answer]](list)
        with recorder.paused():
            for entry in checkpoints.read_log(files.log(chunk)):
                if isinstance(entry, Answer):
                    self._earlier[entry.player][entry.number - 1 :] = [entry]
        self._players = collections.Counter[int]()
        of_settings = ((keys, masking.texts({keys: text})) for keys, text in secrets.items())
        self.secrets = {f"{keys} {at}": text for keys, texts in of_settings for at, text in enumerate(texts)}
        self.secrets |= scrubbing.in_environment()
        others = set(scrubbing.known()).difference(self.secrets.values())
        self.secrets |= {f"the key {digest(text)[:8]} of the source": text for text in others}

    def __call__(self, player: Any, record: RowRecorder) -> "UnitJournal":
        """Return the object that saves and replays the answers of an external player that has just been reset."""
        self._players[record.unit] += 1
        path = self._files.player_state(self._chunk, record.unit, self._players[record.unit])
        return UnitJournal(self, path, player, record, self._earlier.pop(path.suffix, []))

    def _append(self, entry: Answer | Manifest) -> None:
        with recorder.paused(), checkpoints.writing(self._files.folder):
            self._draft.touch()  # this fails once the launch has ended, when another may be writing the log
            checkpoints.append(self._files.log(self._chunk), entry)

    def log_uses(self, is_calling: bool = False) -> None:
        """Note beside the saved answers any further code and files that the run has used, so that edits are noticed.

        While an external player is being called, files found absent are left for later: the call may write them.
        """
        start, uses, manifest = time.monotonic(), recorder.uses(), self._used()
        new = manifest.entries - self._logged.entries
        certain = frozenset(entry for entry in new if not (is_calling and entry.version == ABSENT))
        if certain or self._uses < 0:
            source = dict(manifest.source.items() - self._logged.source.items())
            self._append(replace(manifest, entries=certain, source=source))
            self._logged = replace(manifest, entries=self._logged.entries | certain)
        self._uses, self._spent = uses if certain == new else 0, self._spent + time.monotonic() - start

    def save(self, path: Path, answer: Answer, saved: Saved, is_calling: bool) -> None:
        """Add an external player's answer to those on disk, and write its state after that answer to ``path``."""
        may_spend = GRACE_SECONDS + SHARE_FOR_MANIFESTS * (time.monotonic() - self._start)
        if recorder.uses() != self._uses and self._spent < may_spend:
            self.log_uses(is_calling)
        self._append(answer)
        with recorder.paused():
            checkpoints.write(path, self._draft, Manifest(), pickle.dumps((saved, [])))


class UnitJournal:
    """Saves and replays the answers of one unit's external player, and its state after the last of them.

    An object that ``reset`` made and that cannot be pickled, such as a client, is left out wherever it is held. A
    resumed player gets in its place the one that its own ``reset`` has made.
    """

    def __init__(self, journal: Journal, path: Path, player: Any, record: RowRecorder, logged: list[Answer]) -> None:
        self._journal, self._path, self._player, self._record = journal, path, player, record
        self._excluded: list[Any] = [player, record]
        clients = list(self._clients(list(vars(player).values()), set()))
        self._excluded += clients
        self._types = [type(client).__qualname__ for client in clients]
        with recorder.paused():
            saved: Saved = checkpoints.read(path)[0] if path.exists() else Saved()
        self._saved = saved if saved.answers <= len(logged) else Saved()  # a power cut may have cut the log short
        self._earlier, self._recorded = logged[: self._saved.answers], 0

    def __len__(self) -> int:
        return self._saved.answers

    def _pickled(self, value: Any) -> bytes:
        """Return the pickle of a value, or no bytes if it cannot be pickled."""
        with contextlib.suppress(Exception):
            return pickling.dumps(value, list(self._journal.secrets.values()), self._excluded)
        return b""

    def _clients(self, values: Sequence[Any], seen: set[int]) -> Iterator[Any]:
        """Yield the library objects that cannot be pickled, such as API clients, among the values or inside them."""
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
        """Return the external player's saved answer ``number``, from 1. The last one also restores its state."""
        logged = self._earlier[number - 1]
        if repr(logged.question) != repr(question):  # NaN equals itself here
            raise self._refusal(f"round {number} goes otherwise now, so the kept answers do not fit")
        if number == len(self):
            self._restore()
        return logged.answer

    def _state(self) -> dict[str, Any]:
        """Return an external player's attributes as they were saved, or raise if they cannot all be restored."""
        saved, secrets = self._saved, self._journal.secrets
        if lost := [name for name, holds_state in saved.unsaved.items() if holds_state]:
            raise self._refusal(f"self.{lost[0]} could not be saved")
        if list(saved.clients) != self._types:
            raise self._refusal(f"reset makes other clients than it did ({', '.join(saved.clients) or 'none'})")
        try:
            texts: Any = [secrets.get(name) for name in saved.secrets]
            return dict(checkpoints.loads(saved.attributes, texts, self._excluded))
        except Exception as error:
            unset = "".join(f"; {name} was set then" for name in saved.secrets if name not in secrets)
            raise self._refusal(f"its state cannot be loaded ({type(error).__name__}: {error}{unset})") from None

    def _restore(self) -> None:
        player, state, unsaved = self._player, self._state(), self._saved.unsaved
        for name in vars(player).keys() - {*state, *unsaved, *player.unused()}:
            del vars(player)[name]
        vars(player).update(state)
        self._record.rows = [row for answer in self._earlier for row in answer.records]
        self._recorded = len(self._record.rows)
        for what in [*map("self.{}".format, unsaved), *map("its {}".format, self._types)]:
            say_once(f"{type(player).__name__} goes on with {what} as reset leaves it: it cannot be saved.")

    def _attributes(self) -> tuple[bytes, dict[str, bool]]:
        """Return the player's attributes as one pickle, and ``Saved.unsaved`` for those that cannot be pickled."""
        state = {name: value for name, value in vars(self._player).items() if name not in self._player.unused()}
        if content := self._pickled(state):
            return content, {}
        unsaved = {name: _contents(value) is not None for name, value in state.items() if not self._pickled(value)}
        for name in (name for name, holds_state in unsaved.items() if holds_state):
            say_once(
                f"{type(self._player).__name__} cannot go on if this run is stopped now: self.{name} holds something "
                "that cannot be saved, and that reset did not make."
            )
        return self._pickled({name: value for name, value in state.items() if name not in unsaved}), unsaved

    def add(self, question: Any, answer: int, is_calling: bool) -> None:
        """Save the external player's new answer and its state. ``is_calling`` says if other answers are awaited."""
        rows, number = self._record.rows[self._recorded :], len(self) + 1
        self._recorded += len(rows)
        self._saved = Saved(number, *self._attributes(), list(self._journal.secrets), self._types)
        entry = Answer(self._path.suffix, number, question, answer, scrubbing.scrubbed(rows))
        self._journal.save(self._path, entry, self._saved, is_calling)
