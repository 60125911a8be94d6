"""An env with metrics of your own. Its config is env/refusals.yaml.

unop run -m --config-dir examples env=refusals policy=greedy,unop
"""

from dataclasses import dataclass

from unop.envs import Pricing


@dataclass(kw_only=True)
class Refusals(Pricing):
    """Posted pricing that also logs what the buyer gives up by refusing, and what both sides earn together."""

    def own_metrics(self, step, choice, scores):
        return {
            "forgone": choice.utilities.max(axis=-1) - scores["surplus"],
            "welfare": scores["surplus"] + scores["V_O"],
        }
