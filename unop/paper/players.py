"""Lists the policies that the paper's report shows, each with its label, its look and the settings of its runs."""

from dataclasses import dataclass
from typing import Any

from unop.report.render.colours import look
from unop.report.stats import readable


@dataclass(frozen=True)
class Player:
    """A policy as the paper's tables and figures show it, with the alpha or temperature that picks out its runs."""

    policy: str
    alpha: float | None = None
    temperature: float | None = None

    @property
    def name(self) -> str:
        """The policy's name as the paper spells it, such as ``UNOP``."""
        return readable.VALUES["policy"].get(self.policy, self.policy)

    @property
    def label(self) -> str:
        """The policy's name with its alpha or temperature, as in ``UNOP 0.15``."""
        return " ".join([self.name, *(f"{value:g}" for value in (self.alpha, self.temperature) if value is not None)])

    @property
    def colour(self) -> str:
        """The colour that the policy has in every report."""
        return look(self.policy)[0]

    def style(self, **changes: Any) -> dict[str, Any]:
        """Return the matplotlib keywords for the policy's colour, marker and label, overridden by ``changes``."""
        return {"color": self.colour, "marker": look(self.policy)[1], "label": self.label} | changes

    @property
    def settings(self) -> dict[str, Any]:
        """The params, such as ``policy`` and ``alpha``, that pick out this policy's runs from a study."""
        given = {"policy": self.policy, "alpha": self.alpha, "policy.temperature": self.temperature}
        return {key: value for key, value in given.items() if value is not None}


def unop(alpha: float) -> Player:
    return Player("unop", alpha)


GREEDY, EPSILON, UNIFORM = Player("greedy"), Player("epsilon_greedy"), Player("uniform")
UNOP, AWARE, BOLTZMANN = unop(0.15), Player("aware_unop"), Player("boltzmann", temperature=0.2)
PAIR = (GREEDY, UNOP)
