"""What an env is: a world in which a policy meets an optimizer, for a batch of units."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any, ClassVar

import numpy as np
from pydantic import Field

from unop import metrics
from unop.arrays import Array
from unop.component import Component, InvalidSetting, NonNegative, PerUnitPlayer, Share, checked, is_plugin
from unop.envs import progress
from unop.envs.engine import external, transcript
from unop.envs.engine.loop import Loop, Scores, World, world_of, writes_play
from unop.envs.engine.playing import play_chunk, play_unit
from unop.envs.engine.result import Result, to_columns
from unop.envs.engine.tally import Choice, Tally
from unop.envs.engine.user import NOISE_BLOCK, listens
from unop.errors import UnopError
from unop.optimizers import Optimizer
from unop.policies import Agent, BuyerPolicy, Planner, Policy, StatefulPolicy

if TYPE_CHECKING:
    import pandas as pd

DEFAULT_SEED = 20260926
DEFAULT_UNITS = 2000
"""A sample of this size holds the rare outcomes that move a mean, and takes most envs a second or two."""
MAX_UNITS = 2_000_000
CHUNK_CELLS = 400_000
"""About how many numbers the largest array of one chunk holds."""
SOLO_UNITS = 64
"""The most units in a chunk of agents or bandits."""

Seed = Annotated[int, Field(ge=0, lt=2**63)]
Units = Annotated[int, Field(ge=1, le=MAX_UNITS)]
Horizon = Annotated[int, Field(ge=1, le=10_000_000)]


class Mismatch(UnopError):
    """An env cannot play this kind of policy or optimizer; ``group`` says which of the two."""

    def __init__(self, group: str, reason: str) -> None:
        super().__init__(reason)
        self.group = group


def _name(part: Component) -> str:
    return type(part).__name__


def least_width(policy: Policy, optimizer: Optimizer, units: int) -> int:
    """The width that keeps chunks of one-unit players small. A plug-in may be slow, so its run is shared out."""
    if any(map(external.is_external, (policy, optimizer))):  # its units are asked together
        return CHUNK_CELLS // external.MOST_AT_ONCE
    solos = [player for player in (policy, optimizer) if isinstance(player, PerUnitPlayer)]
    size = min(SOLO_UNITS, max(6, -(-units // 4))) if any(map(is_plugin, solos)) else SOLO_UNITS
    return CHUNK_CELLS // size if solos else 1


@dataclass(kw_only=True)
class Env(Component):
    """Subclass this for a single decision, name the ``optimizers`` that fit, and write :meth:`play`."""

    units: Units | None = DEFAULT_UNITS
    noise: NonNegative = 0.0

    optimizers: ClassVar[tuple[type, ...]] = (Optimizer,)
    has_buyers: ClassVar[bool] = False
    curve_metrics: ClassVar[tuple[str, ...]] = (*metrics.OF_MIXTURE, "V_O_star", "regret")
    """The metrics that an agent goes without."""

    def simulate(self, policy: Policy, optimizer: Optimizer, seed: int = DEFAULT_SEED) -> Result:
        """Play every unit, in chunks of bounded memory.

        Each unit plays its own copy of an agent or a bandit, with the generator ``default_rng(SeedSequence(seed,
        spawn_key=(crc32(name), unit)))``, where the name is ``b"user"`` or ``b"optimizer"``.
        """
        seed = checked("seed", Seed, seed)
        self.check(policy, optimizer)
        if len(self.indices()) == DEFAULT_UNITS and any(map(external.is_external, (policy, optimizer))):
            raise UnopError(f"an env with an external player must be given its units, other than {DEFAULT_UNITS:,}")
        return Result.join(play_chunk(self, policy, optimizer, seed, units) for units in self.chunks(policy, optimizer))

    def replay(self, policy: Policy, optimizer: Optimizer, seed: int = DEFAULT_SEED, unit: int = 0) -> "pd.DataFrame":
        """Play one unit, and give a row for each round: what was offered, the ``action``, and every metric.

        The means of the rows that are not ``burn_in`` are the unit's result in :meth:`simulate`.
        """
        import pandas as pd

        seed, heard = checked("seed", Seed, seed), transcript.Transcript(full=True)
        return pd.DataFrame(to_columns(play_unit(self, policy, optimizer, seed, unit, heard)))

    def play(self, policy: Policy, optimizer: Any, seed: int, units: Array) -> Result:
        """Play the units with these indices, all at once."""
        raise NotImplementedError

    def match(self, policy: Policy, optimizer: Optimizer) -> None:
        """Raise :class:`Mismatch` if the policy or the optimizer is of a kind that cannot play here."""
        if not isinstance(optimizer, self.optimizers):
            raise Mismatch("optimizer", "it is made for another kind of env")
        if isinstance(policy, BuyerPolicy) and not self.has_buyers:
            raise Mismatch("policy", "it is a buyer's policy, for the pricing envs")
        if isinstance(policy, Planner) and not self._makes_plans():
            raise Mismatch("policy", "it plans for one buyer with a seller of their own, in the world of env=pricing")
        if isinstance(policy, StatefulPolicy | Agent) and not self.has_rounds(optimizer):
            raise Mismatch("policy", "it learns over rounds, and here there is a single decision")
        world, needs_curve = world_of(self), optimizer.needs_curve
        if listens(policy) and world is None:
            raise Mismatch("policy", "it learns from its own actions and payoffs, which this env does not give it")
        if needs_curve and world and not world.tells_curve and not writes_play(self):
            raise Mismatch("optimizer", "it needs the user's response curve, which this env does not give it")
        if needs_curve and isinstance(policy, Agent):
            raise Mismatch("optimizer", f"it needs the user's response curve, and the agent {_name(policy)} has none")

    def check(self, policy: Policy, optimizer: Optimizer) -> None:
        """Raise an error if this run cannot work, without simulating it. This reads the data files."""
        self.match(policy, optimizer)
        external.check(policy)
        external.check(optimizer)
        if len(self.indices()) > MAX_UNITS:
            raise UnopError(f"{len(self.indices()):,} units are past the limit of {MAX_UNITS:,}; set env.units")

    def _makes_plans(self) -> bool:
        """Return whether it works out the plan of a buyer who plans ahead."""
        return False

    def has_rounds(self, optimizer: Optimizer) -> bool:
        """Whether it plays round after round with this optimizer, which a policy that learns needs."""
        return False

    def indices(self) -> Array:
        """The units to play."""
        if self.units is None:
            raise UnopError("env.units=null: this env needs a number of units")
        return np.arange(self.units)

    def width(self, policy: Policy, optimizer: Any) -> int:
        """How many numbers the largest array holds for each unit."""
        return 100

    def chunks(self, policy: Policy, optimizer: Optimizer) -> Iterator[Array]:
        """The units in the batches that are played at once. Each is one call of :meth:`play`."""
        units = self.indices()
        return self.cut(units, max(self.width(policy, optimizer), least_width(policy, optimizer, len(units))))

    def cut(self, units: Array, width: int) -> Iterator[Array]:
        """These units in pieces that fit a chunk."""
        size = max(1, CHUNK_CELLS // (max(width, 1) * (NOISE_BLOCK // 8 if self.noise else 1)))
        return (units[start : start + size] for start in range(0, len(units), size))

    def sources(self) -> dict[str, str]:
        """The settings that name a data file or a preset. The files' contents become part of a run's identity."""
        return {}

    def units_are_given(self) -> bool:
        """Whether a unit is the same under every seed, as a file's row is, and not drawn anew."""
        return False

    def utility_range(self) -> float:
        """About how far apart the user's utilities lie; the alphas worth trying are shares of it."""
        return 1.0

    def notes(self, policy: Policy) -> list[str]:
        """What the user should be told about this run."""
        if not isinstance(policy, Agent):
            return []
        return [
            f"{_name(policy)} is an agent and has no response curve, so the metrics that need one are left out: "
            f"{', '.join(self.curve_metrics)}."
        ]

    def unused(self) -> set[str]:
        return {"data_dir"}


@dataclass(kw_only=True)
class RepeatedEnv(Env):
    """An env with rounds. Subclass this, and name its ``world`` and the ``optimizers`` that fit.

    ``burn_in`` is a share of the horizon if below 1, else a number of rounds. ``discount`` is the user's patience:
    ``discounted_surplus`` is the mean of all rounds, burn-in included, with round t weighted by discount^(t-1).
    """

    horizon: Horizon = 300
    burn_in: NonNegative | None = None
    discount: Share = 1.0

    world: ClassVar[type[World] | None] = None
    default_burn_in: ClassVar[float] = 1 / 4

    def __post_init__(self) -> None:
        super().__post_init__()
        checked("discount", Share, self.discount)  # a subclass may have declared it with another type
        if self.burn_in is not None and self.burn_in >= 1 and self.burn_in % 1:
            raise InvalidSetting(f"burn_in={self.burn_in:g}: should be a share below 1 or a whole number of rounds")
        if self.dropped >= self.horizon:
            raise InvalidSetting(f"burn_in={self.burn_in:g}: leaves none of the {self.horizon} rounds")

    @property
    def dropped(self) -> int:
        """The number of first rounds that the means leave out."""
        burn_in = self.default_burn_in if self.burn_in is None else self.burn_in
        return int(burn_in if burn_in >= 1 else burn_in * self.horizon + 1e-9)

    def has_rounds(self, optimizer: Optimizer) -> bool:
        return True

    def check(self, policy: Policy, optimizer: Optimizer) -> None:
        super().check(policy, optimizer)
        if self.discount != 1 and not self.has_rounds(optimizer):
            raise UnopError(f"env.discount={self.discount:g}: with {_name(optimizer)} there are no rounds to discount")

    def unused(self) -> set[str]:
        return super().unused() | ({"discount"} if self.discount == 1 else set())

    def play(self, policy: Policy, optimizer: Any, seed: int, units: Array) -> Result:
        loop = Loop(self.set_up(policy, optimizer, seed, units))
        keeper = None if writes_play(self) else progress.keeper()  # its own may play several loops
        return (loop if keeper is None else keeper.resume(loop)).play(keeper)

    def set_up(self, policy: Policy, optimizer: Optimizer, seed: int, units: Array) -> World:
        """The world of these units, before its first round."""
        if (world := world_of(self)) is None:
            raise UnopError(f"{_name(self)} must name its world, a subclass of unop.envs.World, or write play")
        return world(self, policy, optimizer, seed, units)

    def own_metrics(self, step: int, choice: Choice, scores: Scores) -> Scores:
        """More metrics of a round, each ``(units,)``, from the user's choice and the world's own scores.

        ``scores`` holds the round's ``surplus``, ``V_O`` and the env's extra metrics. ``choice`` has the true
        ``utilities``, the ``mixture`` (None for an agent), the ``forecast`` (None if the world gives none) and the
        ``action``.

        A metric that is left out of some rounds is averaged over the others. A name is made of letters, digits, ``_``,
        ``-`` and spaces. It is not that of a common metric or of one in ``scores``, nor ``round``, ``unit`` or a column
        that describes the unit, such as ``value``.
        """
        return {}

    def steps(self) -> range:
        """The rounds, counted from 1."""
        return range(1, self.horizon + 1)

    def tally(self, units: Array, policy: Policy) -> Tally:
        """What sums up these units' rounds."""
        alpha = getattr(policy, "alpha", None)
        return Tally(units, self.horizon, self.dropped, alpha, len(self.indices()), self.discount)
