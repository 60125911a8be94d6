"""Computes one piece in a worker: builds its parts, plays its chunks, and writes their checkpoints."""

import contextlib
import functools
import pickle
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any

from unop import scrubbing
from unop.arrays import Array
from unop.config.build import Parts, build
from unop.envs import Result, progress
from unop.envs.checks.blame import failing_unit
from unop.envs.checks.trial import guarded
from unop.envs.engine import external
from unop.envs.engine.playing import play_chunk
from unop.errors import UnopError, blame, unit_of
from unop.job import Job
from unop.manifest import planned, simulators
from unop.manifest.entries import Manifest
from unop.manifest.judge import require_steady
from unop.manifest.recorder import recording
from unop.sweep import checkpoints
from unop.sweep.autosave import Autosave
from unop.sweep.checkpoints import Checkpoints
from unop.sweep.journal import Journal
from unop.sweep.pieces import Piece, storable
from unop.sweep.queue import Beat, Failure

SECONDS_BETWEEN_BEATS = 0.5
KEPT = "Any answers so far are kept, and the same command goes on. After an edit of the plug-in it asks for all anew."


@contextlib.contextmanager
def _built(job: Job) -> Iterator[tuple[Parts, Callable[[], Manifest]]]:
    """A job's parts, and a function that gives what they have used so far."""

    def used() -> Manifest:
        now = Manifest(frozenset(planned.fixed(job.config, built).of_kind("data")), job.manifest.folder)
        return require_steady(recorder.manifest(now).joined(now))

    if job.simulators != simulators.version():
        raise UnopError("unop's own source changed during the sweep; start it again")
    with recording(job.manifest) as recorder:
        built = build(job.true_config)
        yield built, used


def _failure(job: Job, error: BaseException) -> Failure:
    message, details = Failure.of(error)
    if job.calls:
        lines = [*(scrubbing.scrubbed(note)[:500] for note in getattr(error, "__notes__", ())), KEPT]
        message += "".join(f"\n    {line}" for line in lines)
    message += "" if (unit := unit_of(error)) is None or not job.manifest.homes else job.replay_hint(unit)
    return Failure(*scrubbing.scrubbed([message, details]))


def _discreet(result: Result) -> Result:
    result.records, result.rounds = scrubbing.scrubbed([result.records, result.rounds])
    return result


def attempt(
    job: Job,
    watch: progress.Watcher = lambda step, horizon: None,
    keep: Callable[[Callable[[], Manifest]], AbstractContextManager[Any]] = contextlib.nullcontext,
) -> Result:
    """A whole run, in this process. The job's manifest then holds all that it used."""
    with _built(job) as (built, used), progress.watching(guarded(watch, *built)), keep(used):
        result = built.env.simulate(built.policy, built.optimizer, job.config["seed"])
        job.manifest = used()
        return storable(_discreet(result))


class _Pulse:
    """Tells how far a piece is. The pace is taken from the first round on, without the time to set up."""

    def __init__(self, piece: Piece, tell: Callable[[Beat], None]) -> None:
        self._tell, self._whole, total = tell, piece.whole, piece.cost
        self._shares = [cost / total for cost in piece.chunks.values()]
        if piece.whole:  # its chunks go by one after the other
            self._shares = [1 / piece.whole] * piece.whole
        self._done, self._chunk = 0.0, 0
        self._told = time.monotonic()
        self._first, self._has_rounds = (0.0, self._told), False

    def beat(self, share: float) -> Beat:
        first_share, first_time = self._first
        return Beat(share, (time.monotonic() - first_time) / max(share - first_share, 1e-12))

    def _reach(self, share: float) -> None:
        if time.monotonic() - self._told > SECONDS_BETWEEN_BEATS and self._first[0] < share < 1:
            self._tell(self.beat(share))
            self._told = time.monotonic()

    def round(self, step: int, horizon: int) -> None:
        share = self._done + self._shares[self._chunk] * step / horizon
        if not self._has_rounds and step < horizon:
            self._told = time.monotonic()  # so that the first beat rests on more than one round
            self._first, self._has_rounds = (share, self._told), True
        self._reach(share)
        if step == horizon and self._whole and self._chunk + 1 < len(self._shares):
            self.chunk()

    def chunk(self) -> None:
        self._done, self._chunk = self._done + self._shares[self._chunk], self._chunk + 1
        self._reach(self._done)


def _write(draft: Path, path: Path, used: Manifest, content: bytes) -> None:
    try:
        checkpoints.write(path, draft, used, content)
    except OSError as error:
        raise UnopError(f"cannot write the result to {path.parent}: {error.strerror}") from None


class _Task:
    """A piece in the hands of this worker."""

    def __init__(self, piece: Piece, files: Checkpoints, draft: Path, pulse: _Pulse) -> None:
        self._piece, self._job, self._files, self._pulse = piece, piece.job, files, pulse
        self._write, self._secrets = functools.partial(_write, draft), list(piece.job.secrets.values())
        states = (files.state(chunk) for chunk in piece.chunks)
        pages = (page for chunk in piece.chunks if piece.job.calls for page in files.pages(chunk))
        self._earlier = [checkpoints.used(state) for state in states if state.exists()]
        self._earlier += [checkpoints.used(page).without(["simulators", "library"]) for page in pages]

    def _journal(self, chunk: int, used: Callable[[], Manifest]) -> AbstractContextManager[None]:
        if not self._job.calls:
            return contextlib.nullcontext()
        journal = Journal(self._files, chunk, self._write, lambda: used().joined(*self._earlier), self._job.secrets)
        return external.journalled(journal)

    def simulate(self) -> None:
        """For an env with a ``simulate`` of its own."""
        start = time.time()
        result = attempt(self._job, self._pulse.round, functools.partial(self._journal, 0))
        used = self._job.manifest.joined(*self._earlier)
        self._write(self._files.done(0), used, pickle.dumps((result, [(start, time.time())])))

    def play(self) -> None:
        """Chunk by chunk."""
        with _built(self._job) as (built, used):
            built.env.check(built.policy, built.optimizer)
            chunks, reached = enumerate(built.env.chunks(built.policy, built.optimizer)), -1
            watch = guarded(self._pulse.round, *built)
            for chunk in self._piece.chunks:
                while reached < chunk:
                    reached, units = next(chunks)
                if not self._files.done(chunk).exists():
                    with progress.watching(watch), self._journal(chunk, used):
                        self._play_chunk(chunk, units, built, used)
                self._pulse.chunk()

    def _play_chunk(self, chunk: int, units: Array, built: Parts, used: Callable[[], Manifest]) -> None:
        def save(path: Path, content: bytes) -> None:
            self._write(path, used().joined(*self._earlier), content)

        job, autosave = self._job, Autosave(self._files.state(chunk), save, self._secrets)
        try:
            with progress.keeping(None if job.calls else autosave):
                result = _discreet(play_chunk(*built, job.config["seed"], units))
        except Exception as error:
            is_replayable = job.manifest.homes and built.env.has_rounds(built.optimizer)
            if is_replayable and (unit := failing_unit(error, built, job.config["seed"], units)) is not None:
                blame(error, unit)
            raise
        save(self._files.done(chunk), pickle.dumps((result, autosave.spans())))
        self._files.state(chunk).unlink(missing_ok=True)


def compute(piece: Piece, files: Checkpoints, draft: Path, tell: Callable[[Beat], None]) -> Beat | Failure:
    """Play the chunks of a piece, and keep the result of each."""
    pulse, start = _Pulse(piece, tell), time.time()
    try:
        task = _Task(piece, files, draft, pulse)
        (task.simulate if piece.whole else task.play)()
    except (Exception, SystemExit) as error:
        return _failure(piece.job, error)
    return Beat(1.0, max(pulse.beat(1.0).seconds, time.time() - start))  # in a small run, setting up does count
