"""Simulates a run, or a worker's share of its units, and writes the results to checkpoint files."""

import contextlib
import functools
import pickle
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any

from unop.arrays import Array
from unop.config.build import Parts, build
from unop.envs import Result, progress
from unop.envs.checks.blame import failing_unit
from unop.envs.checks.trial import guarded
from unop.envs.engine import external
from unop.envs.engine.playing import play_chunk
from unop.errors import UnopError, blame, unit_of
from unop.job import Job
from unop.provenance import planned, scrubbing, simulators
from unop.provenance.changes import require_steady
from unop.provenance.entries import Manifest
from unop.provenance.recorder import recording
from unop.sweep import checkpoints, journal
from unop.sweep.autosave import Autosave
from unop.sweep.checkpoints import Checkpoints
from unop.sweep.launch_folder import Failure
from unop.sweep.slices import Slice, storable

SECONDS_BETWEEN_REPORTS = 0.5
HINT = "Any answers so far are kept, and the same command goes on. After an edit of the plug-in it asks for all anew."


@contextlib.contextmanager
def _built(job: Job) -> Iterator[tuple[Parts, Callable[[], Manifest]]]:
    """Yield a run's env, policy and optimizer, and a function that returns a record of the files they have used."""

    def used() -> Manifest:
        data_files = Manifest(frozenset(planned.fixed(job.config, built).of_kind("data")), job.manifest.folder)
        return require_steady(recorder.manifest(data_files).joined(data_files))

    if job.simulators != simulators.version():
        raise UnopError("unop's own source changed during the sweep; start it again")
    with recording(job.manifest) as recorder:
        built = build(job.true_config)
        yield built, used


def _failure(job: Job, error: BaseException) -> Failure:
    """Describe a job's error without its secrets, with hints on how to resume the run and replay the failing unit."""
    message, details = Failure.of(error)
    if job.calls:
        lines = [*(scrubbing.scrubbed(note)[:500] for note in getattr(error, "__notes__", ())), HINT]
        message += "".join(f"\n    {line}" for line in lines)
    if (unit := unit_of(error)) is not None and job.manifest.plugin_dirs:
        message += job.replay_hint(unit)
    return Failure(*scrubbing.scrubbed([message, details]))


def _without_secrets(result: Result) -> Result:
    result.records, result.rounds = scrubbing.scrubbed([result.records, result.rounds])
    return result


def attempt(
    job: Job,
    watch: progress.Watcher = lambda step, horizon: None,
    journalled: Callable[[Callable[[], Manifest]], AbstractContextManager[Any]] = contextlib.nullcontext,
) -> Result:
    """Compute a whole run in this process, and record in ``job.manifest`` the code and files that it used."""
    with _built(job) as (built, used), progress.watching(guarded(watch, *built)), journalled(used):
        result = built.env.simulate(built.policy, built.optimizer, job.config["seed"])
        job.manifest = used()
        return storable(_without_secrets(result))


class _Computation:
    """Computes one worker's slice of a run's units, and now and then calls ``report`` with the share that is done."""

    def __init__(self, slice_: Slice, files: Checkpoints, draft: Path, report: Callable[[float], None]) -> None:
        self._slice, self._job, self._files, self._draft = slice_, slice_.job, files, draft
        self._report, self._reported, self._chunks_done = report, time.monotonic(), 0
        self._resumed = [checkpoints.read_manifest(path) for path in map(files.state, slice_.chunks) if path.exists()]
        """The manifests of the earlier work that this slice goes on from."""
        if self._job.calls:
            self._resumed += journal.manifests(files, slice_.chunks)

    def _watch(self, step: int, horizon: int) -> None:
        if time.monotonic() - self._reported > SECONDS_BETWEEN_REPORTS:
            self._reported, chunks = time.monotonic(), self._slice.hidden_chunks or len(self._slice.chunks)
            self._report(min(1.0, (self._chunks_done + step / horizon) / chunks))
        if self._slice.hidden_chunks and step == horizon:
            self._chunks_done += 1

    @contextlib.contextmanager
    def _journal(self, chunk: int, used: Callable[[], Manifest]) -> Iterator[None]:
        if not self._job.calls:
            yield
            return
        chunk_journal = journal.Journal(
            self._files, chunk, self._draft, lambda: used().joined(*self._resumed), self._job.secrets
        )
        try:
            with external.journalled(chunk_journal):
                yield
        finally:
            with contextlib.suppress(UnopError):  # the run has failed with the same error, or is about to
                if self._files.log(chunk).exists():
                    chunk_journal.log_uses()

    def simulate(self) -> None:
        """Compute the whole run in one call, for an env that overrides ``simulate``."""
        start = time.time()
        result = attempt(self._job, self._watch, functools.partial(self._journal, 0))
        used = self._job.manifest.joined(*self._resumed)
        checkpoints.write(self._files.done(0), self._draft, used, pickle.dumps((result, [(start, time.time())])))

    def play(self) -> None:
        """Simulate each chunk of units that was given to this worker, unless a checkpoint has its result already."""
        with _built(self._job) as (built, used):
            built.env.check(built.policy, built.optimizer)
            chunks, reached = enumerate(built.env.chunks(built.policy, built.optimizer)), -1
            watch = guarded(self._watch, *built)
            for chunk in self._slice.chunks:
                while reached < chunk:
                    reached, units = next(chunks)
                if not self._files.done(chunk).exists():
                    with progress.watching(watch), self._journal(chunk, used):
                        self._play_chunk(chunk, units, built, used)
                self._chunks_done += 1

    def _play_chunk(self, chunk: int, units: Array, built: Parts, used: Callable[[], Manifest]) -> None:
        def save(path: Path, content: bytes) -> None:
            checkpoints.write(path, self._draft, used().joined(*self._resumed), content)

        job = self._job
        autosave = Autosave(self._files.state(chunk), save, list(job.secrets.values()))
        try:
            with progress.checkpointing(None if job.calls else autosave):
                result = _without_secrets(play_chunk(*built, job.config["seed"], units))
        except Exception as error:
            is_replayable = job.manifest.plugin_dirs and built.env.has_rounds(built.optimizer)
            if is_replayable and (unit := failing_unit(error, built, job.config["seed"], units)) is not None:
                blame(error, unit)
            raise
        save(self._files.done(chunk), pickle.dumps((result, autosave.spans())))
        self._files.state(chunk).unlink(missing_ok=True)


def compute(slice_: Slice, files: Checkpoints, draft: Path, report: Callable[[float], None]) -> Failure | None:
    """Compute a slice of a run's units, and write the results to checkpoints. Return the failure, if there is one."""
    try:
        computation = _Computation(slice_, files, draft, report)
        (computation.simulate if slice_.hidden_chunks else computation.play)()
    except (Exception, SystemExit) as error:
        return _failure(slice_.job, error)
    return None
