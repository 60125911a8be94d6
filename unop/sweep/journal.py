"""Saves each answer of an external player to disk as it comes, so that a stopped run pays for none twice.

A stopped run is resumed by playing it again from its first round. The env asks the same questions, and the saved
answers are given in place of calls to the player. After the last saved answer, the player's attributes are restored to
what they were at that point, and real calls begin again.

Each chunk (batch of units) has a log file, to which are appended the answers, the rows given to ``self.record`` and the
list of files used. Each player's attributes have a separate file, which is rewritten after every answer.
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
"""Limits on the time spent listing the files that a run has used, which is done as external players' answers are saved.

The listing is put off while it has taken more than ``GRACE_SECONDS`` plus ``SHARE_FOR_MANIFESTS`` of the time so far.
"""


class Answer(NamedTuple):
    """One answer of an external player, with its question, as it is kept on disk for resuming the run."""

    player: str
    """Which external player gave the answer, as the suffix of its state's file name: ``.answers-UNIT-NUMBER``."""
    number: int
    question: Any
    answer: int
    records: list[Row]
    """The rows that the player has given to ``self.record`` since its previous answer."""


class Saved(NamedTuple):
    """The state of an external player after its latest answer, as it is saved to disk for resuming a run.

    The player's attributes are held as a nested pickle, so that the other fields can be read without importing a
    plug-in.
    """

    answers: int = 0
    """The number of answers that the external player had given when this state was saved."""
    attributes: bytes = b""
    unsaved: Mapping[str, bool] = {}
    """Maps the name of each attribute of an external player that could not be pickled to whether that bars resuming.

    It does for a container or a plug-in's own object, which may hold what the player has learned. It does not for a
    library's object, such as an API client.
    """
    secrets: Sequence[str] = ()
    """The names of the secrets, such as API keys, left out of the saved attributes. Resuming puts them back."""
    clients: Sequence[str] = ()
    """The type names of an external player's unpicklable objects, such as API clients, which were not saved.

    On resuming, the player's ``reset`` must create objects of the same types, which take their place.
    """


def _contents(value: Any) -> list[Any] | None:
    """Return the objects that a value holds, so that a search for unpicklable objects can descend into it.

    The value may be a container, a function or an instance of a plug-in's class. For anything else, such as a library's
    object, return None.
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
    """Yield the records of which code and files a run used while its external players gave their saved answers.

    There is one record for each of the given chunks (batches of units) that has such answers. unop's own code and the
    libraries are left out, so that an upgrade does not make the answers outdated.
    """
    for chunk in chunks:
        if parts := [entry for entry in checkpoints.read_log(files.log(chunk)) if isinstance(entry, Manifest)]:
            yield parts[-1].joined(*parts).without(["simulators", "library"])


class Journal:
    """Saves the external players' answers for one chunk (batch of units), so that a stopped run can resume.

    Calling it with a player returns that player's :class:`UnitJournal`. ``draft`` is the temporary file for atomic
    writes, and ``used`` is a function that returns the record of the code and files that the run has used so far.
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
        """Append to the log of external players' answers any code and files that the run has newly used.

        A later command checks these for edits before it trusts the answers. While a call to a player is under way
        (``is_calling``), files that were looked for and not found are not logged yet, since the call may create them.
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
    """Saves one external player's answers and latest state for one unit, and replays them when a stopped run resumes.

    Objects that the player's ``reset`` created and that cannot be pickled, such as API clients, are left out of the
    saved state. On resuming, ``reset`` has created them again, and the new ones take their places.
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
        """Return the answer that an external player gave to its ``number``-th question, from 1, before the run stopped.

        Raise if the question is different now. Recalling the last saved answer also restores the player's attributes.
        """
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
        """Pickle an external player's attributes, and return the pickle and a dict of those that had to be left out.

        The dict maps each such attribute's name to whether its loss keeps the player from being resumed. The others are
        pickled together, so that they still share their objects.
        """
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
        """Save an external player's new answer, with the question and the player's state after answering.

        ``is_calling`` says whether other calls to external players are still under way.
        """
        rows, number = self._record.rows[self._recorded :], len(self) + 1
        self._recorded += len(rows)
        self._saved = Saved(number, *self._attributes(), list(self._journal.secrets), self._types)
        entry = Answer(self._path.suffix, number, question, answer, scrubbing.scrubbed(rows))
        self._journal.save(self._path, entry, self._saved, is_calling)
