"""The policies that the report shows: each one's label, the settings that select its runs, and its look."""

from dataclasses import dataclass
from typing import Any

LOOKS = {  # the Okabe-Ito colours and two of Paul Tol's; the markers tell policies apart without colour
    "greedy": ("Greedy", "#D55E00", "s"),
    "epsilon_greedy": ("Epsilon-greedy", "#E69F00", "v"),
    "ir_epsilon_greedy": ("IR epsilon-greedy", "#999933", "<"),
    "boltzmann": ("Boltzmann", "#CC79A7", "^"),
    "ir_boltzmann": ("IR Boltzmann", "#882255", ">"),
    "support_boltzmann": ("Support Boltzmann", "#332288", "p"),
    "unop": ("UNOP", "#0072B2", "o"),
    "aware_unop": ("Aware-UNOP", "#56B4E9", "D"),
    "oracle_band": ("Oracle band", "#009E73", "P"),
    "uniform": ("Uniform", "#777777", "X"),
    "hedge": ("Hedge", "#000000", "*"),
}


@dataclass(frozen=True)
class Player:
    """A ``policy`` option. Its alpha or temperature, if given, selects runs and shows in the label."""

    policy: str
    alpha: float | None = None
    temperature: float | None = None

    @property
    def name(self) -> str:
        return LOOKS[self.policy][0]

    @property
    def label(self) -> str:
        return " ".join([self.name, *(f"{value:g}" for value in (self.alpha, self.temperature) if value is not None)])

    @property
    def colour(self) -> str:
        return LOOKS[self.policy][1]

    @property
    def marker(self) -> str:
        return LOOKS[self.policy][2]

    @property
    def settings(self) -> dict[str, Any]:
        given = {"policy": self.policy, "alpha": self.alpha, "policy.temperature": self.temperature}
        return {key: value for key, value in given.items() if value is not None}


def unop(alpha: float) -> Player:
    return Player("unop", alpha)


GREEDY, EPSILON, UNIFORM = Player("greedy"), Player("epsilon_greedy"), Player("uniform")
UNOP, AWARE, BOLTZMANN = unop(0.15), Player("aware_unop"), Player("boltzmann", temperature=0.2)
PAIR = (GREEDY, UNOP)
