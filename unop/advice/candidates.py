"""Runs the sweep of alpha behind the advice on whether to mix: greedy, a mixing policy and the threshold policy."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, field

import pandas as pd

from unop import console
from unop.advice.decide import Decision, decide
from unop.advice.measure import FOLLOWERS, Measure, discounted, measure_of
from unop.config.build import Parts
from unop.config.overrides import quoted
from unop.config.plan import JobPlanner, Overrides, distinct
from unop.envs import BimatrixStatic
from unop.envs.games.bimatrix import GameEnv
from unop.envs.games.menu import MenuEnv
from unop.envs.strategic import ClassificationEnv
from unop.errors import UnopError
from unop.job import Job
from unop.policies import Threshold
from unop.report.stats.groups import Group, difference, group
from unop.report.stats.intervals import Estimate, estimate
from unop.sweep.supervisor import sweep

log = logging.getLogger(__name__)

ALPHA_SHARES = (0.01, 0.025, 0.05, 0.1, 0.15, 0.2, 0.3, 0.5)
"""The alphas that the advice tries, as shares of the range of the env's utilities."""
APART = "-advice"
"""The suffix of the MLflow experiment that holds the runs made for advice, so that other reports leave them out."""
NO_OUTSIDE_OPTION = (GameEnv, MenuEnv, ClassificationEnv)
"""The envs with no outside option, where the threshold policy would play as greedy does and so is not run."""


@dataclass
class Trial:
    """The runs of greedy and of a mixing policy at each alpha in one setting, and the decision on whether to mix."""

    parts: Parts
    greedy: Group
    mixers: dict[float, Group]
    decision: Decision
    threshold: Decision | None = None
    """The best alpha and the gain of the threshold policy, which refuses small gains, or None if it was not run."""
    measure: Measure = field(default_factory=Measure)
    """The names of the metrics by which the mixing policy's runs are compared with greedy's."""
    runs: Sequence[Overrides] = ()
    """The Hydra overrides of each run that was made for the advice."""

    @property
    def mixer(self) -> Group:
        """The mixing policy's runs at the alpha that was chosen as its best."""
        return self.mixers[self.decision.alpha]

    def threshold_lead(self) -> Estimate:
        """Estimate how much more surplus a user gets by always refusing small gains (``threshold``) than by mixing.

        Each policy plays at its own best alpha. They are compared on units that were not used to choose those alphas.
        """
        assert self.threshold is not None
        refusing, mixing = (each.held_out[each.alpha] for each in (self.threshold, self.decision))
        return estimate(difference(refusing, mixing))

    @property
    def best(self) -> str:
        """The rule to advise: ``greedy``, ``mix``, or ``threshold``, which always refuses small gains.

        If both of the last two beat greedy, ``threshold`` is advised only if it is significantly better than mixing.
        """
        passes = self.threshold is not None and self.threshold.mix
        if passes and (not self.decision.mix or (self.threshold_lead().low or 0) > 0):
            return "threshold"
        return "mix" if self.decision.mix else "greedy"


def gains_by_alpha(measure: Measure, tried: dict[float, Group], greedy: Group) -> pd.DataFrame:
    """Return a policy's gains over greedy, with a row for each unit and a column for each alpha that was tried."""
    return pd.DataFrame({alpha: measure.gain(tried[alpha], greedy) for alpha in sorted(tried)}).dropna()


def with_option(planner: JobPlanner, part: str, option: str, runs: Sequence[Overrides]) -> list[Overrides]:
    """Return these runs' Hydra overrides, changed to use another policy or optimizer with its default settings.

    For example, ``part="policy", option="greedy"`` drops every override of the policy and adds ``policy=greedy``.
    """
    chosen = planner.composer.parse([f"{part}={option}"])
    return [(*(o for o in run if o.key_or_group.partition(".")[0] != part), *chosen) for run in runs]


def computed(planner: JobPlanner, jobs: Sequence[Job]) -> list[Group]:
    """Run these jobs, or reuse their stored runs, and return the runs grouped by configuration."""
    swept = sweep(planner, distinct(jobs))
    if swept.report_failures():
        raise UnopError("there is no advice while runs fail")
    return group(swept.runs)


def run_trial(planner: JobPlanner, max_worse_off: float, last: Sequence[str] = (), threshold: bool = True) -> Trial:
    """Run greedy, the mixing policy and optionally the threshold policy over a sweep of alpha, and judge the gains.

    ``last`` are Hydra overrides that are applied after all the others.
    """
    runs: list[Overrides] = [*planner.expand(last=last)]
    given = {override.key_or_group for override in runs[0]}
    if len({tuple(o.input_line for o in run if o.key_or_group not in ("alpha", "seed")) for run in runs}) > 1:
        raise UnopError("advice is for one setting: only alpha and seed may list several values")
    composed, parts = planner.parts(runs[0])
    env = composed.names["env"]
    if not composed.uses_alpha or "policy.alpha" in given:
        raise UnopError(f"policy={composed.names['policy']} does not follow alpha here, so there is nothing to choose")
    if isinstance(parts.env, BimatrixStatic):
        rest = [word for word in planner.shared if word.partition("=")[0] not in ("policy", "alpha")]
        raise UnopError(
            f"env={env} has one exact result and no units to hold out. Compare alphas directly: "
            + console.command("run", "-m", *rest, "policy=greedy,unop", "alpha=0.05,0.15,0.3")
        )
    if composed.names["policy"] == "threshold":
        log.info("The threshold does not mix and is always tried, so policy=unop is what it is compared with.")
        return run_trial(planner, max_worse_off, [*last, "policy=unop"], threshold)
    defaults = ["env.split=all"] if "split" in composed.config["env"] else []
    defaults.append("alpha=" + ",".join(f"{share * parts.env.utility_range():.3g}" for share in ALPHA_SHARES))
    experiment = composed.config["experiment"]
    if not any(o.key_or_group == "experiment" and str(o.value()) == experiment for o in runs[0]):
        last = [*last, "++experiment=" + quoted(experiment + APART)]
    runs = [*planner.expand(defaults, last)]
    rivals = ["greedy", "threshold"] if threshold and not isinstance(parts.env, NO_OUTSIDE_OPTION) else ["greedy"]
    runs += [run for policy in rivals for run in with_option(planner, "policy", policy, runs)]
    groups = computed(planner, planner.jobs(runs))
    baseline = next(each for each in groups if each.params["alpha"] is None)

    def judged(policy: str, players: Parts) -> tuple[dict[float, Group], Decision, Measure]:
        tried = {float(each.params["alpha"]): each for each in groups if each.params["policy"] == policy}
        measure = discounted(measure_of(players, next(iter(tried.values())), baseline), parts.env)
        gains = gains_by_alpha(measure, tried, baseline)
        if gains.empty:
            raise UnopError(f"env={env} logs no {measure.metric}, so there is nothing to compare")
        return tried, decide(gains, max_worse_off), measure

    mixers, decision, measure = judged(composed.names["policy"], parts)
    if "threshold" not in rivals:
        return Trial(parts, baseline, mixers, decision, None, measure, runs)
    _, refusing, threshold_measure = judged("threshold", parts._replace(policy=Threshold()))
    if threshold_measure.metric != measure.metric:
        raise UnopError(f"env={env} logs {FOLLOWERS} for some policies only, so they cannot be compared")
    return Trial(parts, baseline, mixers, decision, refusing, measure, runs)
