"""Cuts a job into pieces for the workers, and joins what they computed.

A piece is some of the env's own chunks, and the chunks are joined in their order, so the cut changes no digit.
"""

import itertools
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from unop.config.build import build
from unop.envs import Env, Result
from unop.envs.base import world_of
from unop.envs.engine import answers
from unop.errors import UnopError
from unop.job import Job
from unop.manifest.entries import Manifest
from unop.manifest.hashes import digest
from unop.manifest.judge import Judge, require_steady
from unop.sweep import kept, parts
from unop.sweep.kept import Kept, Span

PIECES_A_WORKER = 16

# Costs are counted in cells of arithmetic, about 250 million a second. They are rough: they order and cut the work and
# weigh the progress, and no result depends on them.
CALL_CELLS = 12_000
"""What the calls of one round cost."""
SET_UP_CELLS = 2_000_000
SLOW_CELLS = 500_000_000


class Lot(NamedTuple):
    """What is played at once: a chunk, or one of its ``parts``."""

    chunk: int
    part: int = 0
    parts: int = 1

    def __str__(self) -> str:
        return "-".join(map(str, self))


class Piece(NamedTuple):
    job: Job
    key: str
    lots: dict[Lot, float]
    """In order, each with its cost."""
    whole: int
    """If the one lot is all of an env's own ``simulate``, the number of chunks that this is likely to play; else 0."""

    @property
    def cost(self) -> float:
        return sum(self.lots.values())


def key_of(job: Job) -> str:
    """``RUN-VERSION``: which run it is, and all else that could change its numbers and is known before it starts."""
    run = digest([job.experiment, job.configuration, job.config["seed"]])
    return f"{run}-{digest([job.identity, job.config['rerun'], np.__version__])}"


def storable(result: Result) -> Result:
    """Refuse what MLflow would reject or silently change."""
    answers.names(result)
    for name, values in result.metrics.items():
        if values.shape != result.units.shape or np.isinf(values).any():
            raise UnopError(f"the metric {name} should hold one finite number, or NaN, for each unit")
    return result


class Work:
    """A job that is not in the store yet."""

    def __init__(self, job: Job, folder: Path) -> None:
        self.job, self.kept = job, Kept(folder, key_of(job))
        self._sizes, self._rounds, self._width = [1], 1, 100.0
        self._whole, self._may_part = 1, False
        self._parts: dict[int, int] = {}
        self._inherited: list[Lot] = []
        try:
            self._measure()
        except Exception:  # a worker will meet it too, and fail this run alone
            self._sizes, self._whole, self._may_part = [1], 1, False

    def _measure(self) -> None:
        env, policy, optimizer = build(self.job.true_config)
        sizes = [len(units) for units in env.chunks(policy, optimizer)]
        self._whole = 0 if sizes and type(env).simulate is Env.simulate else max(1, len(sizes))
        self._sizes = [sum(sizes)] if self._whole else sizes
        self._rounds = getattr(env, "horizon", 1) if env.has_rounds(optimizer) else 1
        if type(env).chunks is Env.chunks:  # else it need not have a width
            self._width = env.width(policy, optimizer) * (4 if env.noise else 1)
            # Only of our own classes is it known that a unit's last digit does not depend on the size of its batch.
            self._may_part = not self.job.manifest.homes and world_of(env) is not None and not self._whole

    def _cost(self, chunk: int, count: int = 1) -> float:
        """That of one of so many parts of a chunk."""
        return SET_UP_CELLS + self._rounds * (CALL_CELLS + self._sizes[chunk] * self._width / count)

    def _lots(self) -> Iterator[Lot]:
        for chunk in range(len(self._sizes)):
            count = self._parts.get(chunk, 1)
            yield from (Lot(chunk, part, count) for part in range(count))

    def inherit(self, names: Iterable[str], judge: Judge) -> bool:
        """Take the lots that an earlier command has left, if all are current. Their chunks stay cut as they were."""
        lots = [Lot(*map(int, name.split("-"))) for name in sorted(names)]
        files = (path for lot in lots for path in (self.kept.done(lot), self.kept.state(lot)) if path.exists())
        if any(judge.weigh(kept.used(path), self.job.manifest).state != "current" for path in files):
            self.kept.drop(lots)
            return False
        self._inherited, self._parts = lots, {lot.chunk: lot.parts for lot in lots}
        return bool(lots)

    def left(self) -> dict[Lot, float]:
        """What is still to be computed, with its cost."""
        done = {lot for lot in self._inherited if self.kept.done(lot).exists()}
        return {lot: self._cost(lot.chunk, lot.parts) for lot in self._lots() if lot not in done}

    def share_out(self, fair: float) -> None:
        """Cut into parts the slow chunks that are much of a worker's ``fair`` share of the sweep.

        Each part pays for a round's calls again. That is worth much to keep a core from idling, and less for balance.
        """
        for chunk, size in enumerate(self._sizes if self._may_part else ()):
            count = 1
            while (cost := self._cost(chunk, count)) > max(SLOW_CELLS, fair / 4):
                worth = size * self._width / (2 * count) > CALL_CELLS * (0.5 if cost > 1.5 * fair else 8)
                if not (worth and parts.is_exact(size, 2 * count, self._rounds)):
                    break
                count *= 2
            self._parts.setdefault(chunk, count)

    def pieces(self, most: int) -> list[Piece]:
        left = list(self.left().items())
        size = max(1, -(-len(left) // most))
        shares = (dict(left[start : start + size]) for start in range(0, len(left), size))
        return [Piece(self.job, self.kept.key, lots, self._whole) for lots in shares]

    def result(self) -> tuple[Result, float]:
        """The run's result, and for how many seconds it was being computed."""
        spans: list[Span] = []

        def chunks() -> Iterator[Result]:
            for _, lots in itertools.groupby(self._lots(), lambda lot: lot.chunk):
                played, took = zip(*(kept.read(self.kept.done(lot)) for lot in lots), strict=True)
                spans.extend(itertools.chain(*took))
                yield played[0][0] if len(played) == 1 else parts.weld(played)

        return storable(next(chunks()) if self._whole else Result.join(chunks())), kept.duration(spans)

    def used(self) -> Manifest:
        """All that the lots used."""
        return require_steady(self.job.manifest.joined(*(kept.used(self.kept.done(lot)) for lot in self._lots())))

    def drop(self) -> None:
        self.kept.drop({*self._lots(), *self._inherited})


def cut(works: Sequence[Work], workers: int) -> list[Piece]:
    """The long pieces first, so that none is left to run alone at the end. The short ones keep their order.

    Were those sorted too, the shortest would all come last, faster than they can be stored.
    """
    most = workers * PIECES_A_WORKER
    if workers == 1:
        return [piece for work in works for piece in work.pieces(most)]
    total = sum(sum(work.left().values()) for work in works)
    for work in works:
        work.share_out(total / workers)
    pieces = (piece for work in works for piece in work.pieces(most))
    return sorted(pieces, key=lambda piece: -max(piece.cost, total / most))
