"""Suggests the next commands when ``run`` or ``launch`` ends."""

import logging
import os
from collections.abc import Collection, Sequence

from unop import console
from unop.config import overrides
from unop.config.identity import redacted
from unop.config.plan import JobPlanner
from unop.errors import UnopError
from unop.job import Job
from unop.nodes import as_text
from unop.tracking import default_experiment

log = logging.getLogger(__name__)


def _log_steps(steps: Sequence[tuple[str, Sequence[str]]]) -> None:
    log.info("\n".join(["", "Next:", *(f"  # {what}\n  {console.command(*words)}" for what, words in steps)]))


def _experiment(jobs: Sequence[Job]) -> list[str]:
    return [] if jobs[0].experiment == default_experiment() else [f"--experiment={jobs[0].experiment}"]


def _unused_file(stem: str, ending: str) -> str:
    """Return a file name that is not taken, so that a pasted command overwrites nothing."""
    names = (f"{stem}-{number}.{ending}" if number > 1 else f"{stem}.{ending}" for number in range(1, 10**6))
    return next(name for name in names if not os.path.exists(name))


def _with_greedy(planner: JobPlanner, jobs: Sequence[Job], quick: bool) -> list[str] | None:
    """Return the command line of a sweep with the greedy policy added, or None if that would be refused."""
    given = planner.composer.parse(planner.given)
    keys = [override.key_or_group for override in given]
    kept = [override for override in given if override.key_or_group.partition(".")[0] not in ("policy", "rerun")]
    secrets = {keys: text for job in jobs for keys, text in job.secrets.items()}
    words = [word for override in kept for word in redacted(override, secrets)]
    others = [] if any(key.startswith("policy.") for key in keys) else [job.params["policy"] for job in jobs]
    policies = ",".join(dict.fromkeys(["greedy", *others]))
    words.insert(keys.index("policy") if "policy" in keys else 0, f"policy={policies}")
    try:
        planner.parts(overrides.expand(planner.composer.parse([*planner.params, *words]))[0])
    except UnopError:
        return None
    return ["run", "-m", *planner.flags(quick), *words]


def after_run(planner: JobPlanner, jobs: Sequence[Job], quick: bool, metrics: Collection[str]) -> None:
    """Suggest what to type after ``unop run``: commands to compare with greedy, plot the results, and open the UI."""
    values = {
        key: {as_text(job.params[key]) for job in jobs if job.params.get(key) is not None}
        for key in {key for job in jobs for key in job.params}
    }
    report = ["report", *_experiment(jobs)]
    report += [word for key in ("env", "optimizer") for word in ("--where", f"{key}={','.join(sorted(values[key]))}")]
    swept = [
        key
        for key in sorted(values)
        if len(values[key]) > 1 and (key == "alpha" or "." in key) and not key.endswith(("_target_", ".alpha"))
    ]
    if len(values["optimizer"]) > 1:
        swept = [*(key for key in swept if not key.startswith("optimizer.")), "optimizer"]
    report += [f"--metric={min(metrics)}"] if metrics and "surplus" not in metrics else []
    steps = []
    if "greedy" in values["policy"] and len(values["policy"]) > 1:
        steps.append(("the gain over the greedy user, with intervals", [*report, "--baseline", "greedy"]))
    elif "greedy" not in values["policy"] and (words := _with_greedy(planner, jobs, quick)):
        steps.append(("add the greedy user, to compare with", words))
    x = swept[0] if swept and len(values["env"]) == 1 else "policy"
    picture = _unused_file(x.rpartition(".")[2], "png")
    steps.append((f"plot the results against {x}", [*report, "--plot", x, "--out", picture]))
    _log_steps([*steps, ("browse the runs in MLflow", ["ui", *_experiment(jobs)])])


def after_launch(studies: Sequence[str], jobs: Sequence[Job], is_paper: bool) -> None:
    """Suggest what to type after ``unop launch``: the paper's report, or HTML reports of up to three studies."""
    report = ["report", *_experiment(jobs)]
    if is_paper:
        _log_steps([("write the paper's tables, figures and audit", [*report, "--paper"])])
        return
    pages = [(name, ["--study", name, "--format", "html", "--out", _unused_file(name, "html")]) for name in studies[:3]]
    _log_steps([(f"a page for {name}", [*report, *words]) for name, words in pages])
