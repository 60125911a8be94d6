"""Reports and records the runs that a ``glob`` matched but that cannot be played, and so are skipped."""

import json
import logging
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from unop.config.build import Parts
from unop.config.tags import MAX_LENGTH
from unop.errors import UnopError
from unop.job import Job

log = logging.getLogger(__name__)

UNPLAYED = "unop.unplayed"
"""The MLflow tag that lists, as JSON, the players skipped in a run's env. A long list goes on in numbered tags."""
ANY = "*"


class Skip(NamedTuple):
    """A combination of options that a sweep left out, with the reason. ``*`` stands for every policy or optimizer."""

    env: str
    policy: str
    optimizer: str
    reason: str


class Unplayable(UnopError):
    """A run's env, policy and optimizer do not go together, or one is unusable. ``part`` names which, if known."""

    def __init__(self, names: dict[str, str], part: str | None, error: UnopError, parts: Parts | None = None) -> None:
        super().__init__(str(error))
        self.names, self.part, self.error, self.parts = names, part, error, parts

    def is_for_every_policy(self) -> bool:
        """Say whether the run failed because its optimizer cannot play in its env, whatever the policy."""
        return self.part == "optimizer" and not (
            self.parts and isinstance(self.parts.optimizer, self.parts.env.optimizers)
        )


def condensed(errors: Iterable[Unplayable], played: Sequence[Job]) -> list[Skip]:
    """Turn the errors of a sweep's unplayable runs into a short list of what was skipped, and why.

    A policy or optimizer that could not play at all in an env gets one entry for that env, instead of one for each run.
    """
    seen = {(job.params["env"], part, job.params[part]) for job in played for part in ("env", "policy", "optimizer")}
    skips: dict[tuple[str, ...], Skip] = {}
    for error in errors:
        names = error.names
        absent = [part for part in names if (names["env"], part, names[part]) not in seen]
        if absent:
            at_fault = error.part if error.part in absent else absent[0]
            names = {part: name if part in ("env", at_fault) else ANY for part, name in names.items()}
        skips.setdefault(tuple(names.values()), Skip(**names, reason=str(error)))
    return list(skips.values())


def announce(skips: Iterable[Skip]) -> None:
    """Warn of the policies and optimizers that a sweep skips as unplayable, once for each env and reason."""
    by_reason: dict[tuple[str, str], list[Skip]] = defaultdict(list)
    for skip in skips:
        by_reason[skip.env, skip.reason].append(skip)
    for (env, reason), alike in by_reason.items():
        options = {part: sorted({getattr(skip, part) for skip in alike} - {ANY}) for part in ("policy", "optimizer")}
        who = " with ".join(f"{part}={','.join(names)}" for part, names in options.items() if names)
        log.warning("Skipping %senv=%s: %s", f"{who} in " if who else "", env, reason)


def record(skips: Sequence[Skip], jobs: Sequence[Job]) -> None:
    """Tag each job with the policies and optimizers that the sweep had to skip in the job's env.

    A report reads these MLflow tags to say which players are missing from a comparison.
    """
    tags: dict[str, list[list[dict[str, str]]]] = defaultdict(lambda: [[]])
    for skip in skips:
        entry, pages = skip._replace(reason=skip.reason[:300])._asdict(), tags[skip.env]
        if len(json.dumps([*pages[-1], entry])) > MAX_LENGTH:
            pages.append([])
        pages[-1].append(entry)
    for job in jobs:
        for number, page in enumerate(tags.get(job.params["env"], []), 1):
            job.tags[f"{UNPLAYED}.{number}" if number > 1 else UNPLAYED] = json.dumps(page)
