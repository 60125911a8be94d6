"""A process that computes pieces from a queue until none is left: ``python -m unop.sweep.worker QUEUE NAME``."""

import contextlib
import functools
import logging
import os
import pickle
import select
import sys
import threading
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import BinaryIO

from hydra.core.hydra_config import HydraConfig
from hydra.core.utils import configure_log, setup_globals
from omegaconf import OmegaConf

from unop import masking
from unop.config.build import Parts, build
from unop.envs import Result, progress
from unop.envs.checks.trial import guarded
from unop.errors import UnopError
from unop.job import Job
from unop.manifest import planned
from unop.manifest.entries import Manifest
from unop.manifest.judge import require_steady
from unop.manifest.listening import recording
from unop.sweep import checkpoints
from unop.sweep.autosave import Autosave
from unop.sweep.checkpoints import Checkpoints
from unop.sweep.pieces import Piece, storable
from unop.sweep.queue import Beat, Failure, Queue
from unop.sweep.scratch import Scratch
from unop.sweep.secrets import SecretTable

SECONDS_BETWEEN_BEATS = 0.5


@contextlib.contextmanager
def _built(job: Job) -> Iterator[tuple[Parts, Callable[[], Manifest]]]:
    """A job's parts, and a function that gives what they have used so far."""

    def used() -> Manifest:
        manifest, hidden = recorded(), masking.long(masking.texts(job.secrets))
        now = Manifest(frozenset(planned.fixed(job.config, built).of_kind("data", "simulators")))
        source = {
            name: masking.scrubbed(text.decode(errors="surrogateescape"), hidden).encode(errors="surrogateescape")
            for name, text in manifest.source.items()
        }
        return require_steady(replace(manifest, source=source).joined(now))

    with recording(job.manifest) as recorded:
        built = build(job.true_config)
        yield built, used


def _failure(job: Job, error: BaseException) -> Failure:
    return Failure(*(masking.scrubbed(text, masking.texts(job.secrets)) for text in Failure.of(error)))


def attempt(job: Job, watch: progress.Watcher = lambda step, horizon: None) -> tuple[Job, Result]:
    """A whole run, in this process: the job with all that it used, and its result."""
    with _built(job) as (built, used), progress.watching(guarded(watch, *built)):
        result = built.env.simulate(built.policy, built.optimizer, job.config["seed"])
        return replace(job, manifest=used()), storable(result)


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


def _play(piece: Piece, files: Checkpoints, draft: Path, pulse: _Pulse) -> None:
    earlier = [checkpoints.used(files.state(chunk)) for chunk in piece.chunks if files.state(chunk).exists()]
    with _built(piece.job) as (built, used):
        env, policy, optimizer = built
        env.check(policy, optimizer)

        def save(path: Path, content: bytes) -> None:
            _write(draft, path, used().joined(*earlier), content)

        chunks, reached, watch = enumerate(env.chunks(policy, optimizer)), -1, guarded(pulse.round, *built)
        seed, secrets = piece.job.config["seed"], list(piece.job.secrets.values())
        for chunk in piece.chunks:
            while reached < chunk:
                reached, units = next(chunks)
            if not files.done(chunk).exists():
                autosave = Autosave(files.state(chunk), save, secrets)
                with progress.keeping(autosave), progress.watching(watch):
                    result = env.play(policy, optimizer, seed, units)
                save(files.done(chunk), pickle.dumps((result, autosave.spans())))
                files.state(chunk).unlink(missing_ok=True)
            pulse.chunk()


def compute(piece: Piece, files: Checkpoints, draft: Path, tell: Callable[[Beat], None]) -> Beat | Failure:
    """Play the chunks of a piece, and keep the result of each."""
    pulse, start = _Pulse(piece, tell), time.time()
    try:
        if piece.whole:
            job, result = attempt(piece.job, pulse.round)
            _write(draft, files.done(0), job.manifest, pickle.dumps((result, [(start, time.time())])))
        else:
            _play(piece, files, draft, pulse)
    except (Exception, SystemExit) as error:
        return _failure(piece.job, error)
    return Beat(1.0, max(pulse.beat(1.0).seconds, time.time() - start))  # in a small run, setting up does count


def _leave_with(queue: Queue, lifeline: BinaryIO) -> None:
    """End when the sweep does, or the Hydra job that started this worker."""
    while queue.folder.exists() and not select.select([lifeline], [], [], 0.5)[0]:
        pass
    os._exit(0)


def _join_hydra_job(lifeline: BinaryIO) -> None:
    """Give plug-ins the logging and the ``HydraConfig`` that they would have in a plain Hydra app."""
    setup_globals()
    config, job_logging = pickle.load(lifeline)
    HydraConfig.instance().cfg = OmegaConf.create(config, flags={"readonly": True})
    configure_log(OmegaConf.create(job_logging), HydraConfig.get().verbose)
    ours = logging.getLogger("unop")  # its notes were shown when the sweep was checked
    ours.addHandler(logging.NullHandler())
    ours.propagate = False


def main(folder: str, name: str) -> None:
    queue, lifeline = Queue(Path(folder)), os.fdopen(os.dup(0), "rb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    _join_hydra_job(lifeline)
    threading.Thread(target=_leave_with, args=(queue, lifeline), daemon=True).start()
    try:
        secret_table = SecretTable.inherited()
        scratch, draft = Scratch.at(queue.folder.parent), queue.folder / f"draft.{name}"
        for number, piece in queue.claim(name):
            tell = functools.partial(queue.beat, number)
            outcome = compute(secret_table.opened(piece), Checkpoints(scratch.checkpoints, piece.key), draft, tell)
            queue.finish(number, name, outcome)
    except OSError as error:
        sys.exit(f"cannot write to {folder}: {error.strerror}" if queue.folder.exists() else 0)


if __name__ == "__main__":
    main(*sys.argv[1:])
