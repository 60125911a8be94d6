"""Runs greedy and a sweep over alpha on one setting, as tracked runs."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from unop.advice.decide import Decision, decide
from unop.config.build import Parts
from unop.config.plan import Planner, distinct
from unop.errors import UnopError
from unop.report.groups import Group, group
from unop.sweep.supervisor import sweep

ALPHA_SHARES = (0.01, 0.025, 0.05, 0.1, 0.15, 0.2, 0.3, 0.5)
"""The alphas that are tried, as shares of the range of the setting's utilities."""
UNITS = 200
"""How many units are drawn, unless ``env.units`` says."""


@dataclass
class Trial:
    parts: Parts
    greedy: Group
    mixers: dict[float, Group]
    decision: Decision


def run_trial(planner: Planner, max_worse_off: float, last: Sequence[str] = ()) -> Trial:
    """``last`` are overrides that come after the user's."""
    runs = planner.expand(last=last)
    given = {override.key_or_group for override in runs[0]}
    if len({tuple(o.input_line for o in run if o.key_or_group not in ("alpha", "seed")) for run in runs}) > 1:
        raise UnopError("advice is for one setting: only alpha and seed may list several values")
    composed, parts = planner.parts(runs[0])
    if not composed.uses_alpha or "policy.alpha" in given:
        raise UnopError(f"policy={composed.names['policy']} does not follow alpha here, so there is nothing to choose")
    own = [] if parts.env.units_are_given() else [f"env.units={max(UNITS, parts.env.units or 0)}"]
    own += ["env.split=all"] if "split" in composed.config["env"] else []
    own.append("alpha=" + ",".join(f"{share * parts.env.utility_range():.3g}" for share in ALPHA_SHARES))
    runs = planner.expand(own, last)
    greedy = planner.composer.parse(["policy=greedy"])
    baselines = [(*(o for o in run if o.key_or_group.partition(".")[0] != "policy"), *greedy) for run in runs]
    swept = sweep(planner, distinct(planner.job(run) for run in [*baselines, *runs]))
    if swept.conclude():
        raise UnopError("there is no advice while runs fail")
    groups = group(swept.runs)
    baseline = next(found for found in groups if found.params["alpha"] is None)
    mixers = {float(found.params["alpha"]): found for found in groups if found is not baseline}
    gains = pd.DataFrame({alpha: mixers[alpha].minus(baseline, "surplus") for alpha in sorted(mixers)}).dropna()
    if gains.empty:
        raise UnopError(f"env={composed.names['env']} logs no surplus, so there is nothing to compare")
    return Trial(parts, baseline, mixers, decide(gains, max_worse_off))
