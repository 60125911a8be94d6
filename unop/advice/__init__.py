"""Advises a user whether to mix and at which alpha, from simulated runs, and gives a reason if the answer is no."""

import logging
from collections.abc import Sequence
from os import PathLike, fspath

from unop import console
from unop.advice.adapted import adapted
from unop.advice.answer import Advice
from unop.advice.assumptions import assumptions
from unop.advice.candidates import run_trial
from unop.advice.diagnose import diagnose
from unop.component import Share, checked
from unop.config import reload
from unop.config.overrides import split
from unop.config.plan import JobPlanner

__all__ = ["Advice", "advise"]

log = logging.getLogger(__name__)


def advise(
    overrides: str | Sequence[str] = (),
    max_worse_off: float = 0.1,
    config_dir: str | PathLike[str] | None = None,
    config_name: str | None = None,
) -> Advice:
    """Advise whether to mix, and at which alpha, in the setting that these Hydra overrides describe.

    The overrides are a text or a list. A setting for which there can be no advice raises an ``UnopError``.
    """
    limit = checked("max_worse_off", Share, max_worse_off)
    words = split(overrides) if isinstance(overrides, str) else list(overrides)
    with console.notes(), reload.plugins():
        planner = JobPlanner(words, None if config_dir is None else fspath(config_dir), config_name)
        trial = run_trial(planner, limit)
        reason = diagnose(trial, lambda change: run_trial(planner, limit, [change], threshold=False))
        attacked = adapted(planner, trial)
        log.info("The trial runs: %s", console.command("report", f"--experiment={trial.greedy.runs[0].experiment}"))
    return Advice(trial, reason, assumptions(trial.parts, trial.measure.of_followers), attacked)
