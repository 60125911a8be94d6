"""The runs that a ``glob`` matched but that cannot be played. They are skipped, with a note and a record."""

import json
import logging
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from unop.config.build import Parts
from unop.config.tags import LONGEST
from unop.errors import UnopError
from unop.job import Job

log = logging.getLogger(__name__)

UNPLAYED = "unop.unplayed"
"""A run's tag that lists, as JSON, who could not play in its env. A long list goes on in ``unop.unplayed.2``."""
ANY = "*"


class Skip(NamedTuple):
    """Some runs that were left out, and why."""

    env: str
    policy: str
    optimizer: str
    reason: str


class Misfit(UnopError):
    """A run's options do not go together, or one cannot be used as it is. ``part`` is the one at fault, if known."""

    def __init__(self, names: dict[str, str], part: str | None, error: UnopError, parts: Parts | None = None) -> None:
        super().__init__(str(error))
        self.names, self.part, self.error, self.parts = names, part, error, parts

    def is_for_every_policy(self) -> bool:
        """Whether the optimizer cannot play in this env at all, which spares trying it with the other policies."""
        return self.part == "optimizer" and not (
            self.parts and isinstance(self.parts.optimizer, self.parts.env.optimizers)
        )


def condensed(misfits: Iterable[Misfit], played: Sequence[Job]) -> list[Skip]:
    """One entry for an option that never played in an env, and one for each other pair."""
    seen = {(job.params["env"], part, job.params[part]) for job in played for part in ("env", "policy", "optimizer")}
    skips: dict[tuple[str, ...], Skip] = {}
    for misfit in misfits:
        names = misfit.names
        absent = [part for part in names if (names["env"], part, names[part]) not in seen]
        if absent:
            at_fault = misfit.part if misfit.part in absent else absent[0]
            names = {part: name if part in ("env", at_fault) else ANY for part, name in names.items()}
        skips.setdefault(tuple(names.values()), Skip(**names, reason=str(misfit)))
    return list(skips.values())


def announce(skips: Iterable[Skip]) -> None:
    """One note for each reason."""
    by_reason: dict[tuple[str, str], list[Skip]] = defaultdict(list)
    for skip in skips:
        by_reason[skip.env, skip.reason].append(skip)
    for (env, reason), alike in by_reason.items():
        options = {part: sorted({getattr(skip, part) for skip in alike} - {ANY}) for part in ("policy", "optimizer")}
        who = " with ".join(f"{part}={','.join(names)}" for part, names in options.items() if names)
        log.warning("Skipping %senv=%s: %s", who and f"{who} in ", env, reason)


def record(skips: Sequence[Skip], jobs: Sequence[Job]) -> None:
    """Tag the jobs, so that a report can say who is missing."""
    tags: dict[str, list[list[dict[str, str]]]] = defaultdict(lambda: [[]])
    for skip in skips:
        entry, pages = skip._replace(reason=skip.reason[:300])._asdict(), tags[skip.env]
        if len(json.dumps([*pages[-1], entry])) > LONGEST:
            pages.append([])
        pages[-1].append(entry)
    for job in jobs:
        for number, page in enumerate(tags.get(job.params["env"], []), 1):
            job.tags[UNPLAYED + f".{number}" * (number > 1)] = json.dumps(page)
