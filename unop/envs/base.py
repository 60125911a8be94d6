"""Defines the base classes of envs, in which a policy meets an optimizer for a batch of units."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any, ClassVar

import numpy as np
from pydantic import Field

from unop import metrics
from unop.arrays import Array
from unop.component import Component, InvalidSetting, NonNegative, PerUnitPlayer, Share, checked, is_plugin
from unop.envs import progress
from unop.envs.engine import external
from unop.envs.engine.loop import Loop, Scores, World, world_of, writes_play
from unop.envs.engine.playing import play_chunk, play_unit
from unop.envs.engine.result import Result, to_columns
from unop.envs.engine.tally import Choice, Tally
from unop.envs.engine.transcript import Transcript
from unop.envs.engine.user import NOISE_BLOCK, needs_payoffs
from unop.errors import UnopError
from unop.optimizers import Optimizer
from unop.policies import Agent, BuyerPolicy, Planner, Policy, StatefulPolicy

if TYPE_CHECKING:
    import pandas as pd

DEFAULT_SEED = 20260926
DEFAULT_UNITS = 2000
"""The default number of units: enough for rare outcomes to show in a mean, and a second or two in most envs."""
MAX_UNITS = 2_000_000
CHUNK_CELLS = 400_000
"""The rough limit on the entries of any one array, which sets how many units are played in one batch."""
MAX_PLAYER_COPIES = 64
"""The most units in one batch if a player is an agent or a bandit, since each unit needs its own copy of it."""

Seed = Annotated[int, Field(ge=0, lt=2**63)]
Units = Annotated[int, Field(ge=1, le=MAX_UNITS)]
Horizon = Annotated[int, Field(ge=1, le=10_000_000)]


class Mismatch(UnopError):
    """Raised when an env cannot play a kind of policy or optimizer. ``group`` is "policy" or "optimizer"."""

    def __init__(self, group: str, reason: str) -> None:
        super().__init__(reason)
        self.group = group


def _name(part: Component) -> str:
    return type(part).__name__


def least_width(policy: Policy, optimizer: Optimizer, units: int) -> int:
    """Return a lower bound on a unit's width, which keeps batches small if a player is an agent or a bandit.

    A unit's width is how many numbers it needs in memory, and a batch has about ``CHUNK_CELLS / width`` units. A
    plug-in may be slow, so even a small run with one is cut into up to four batches, for workers to share.
    """
    if external.any_external(policy, optimizer):  # an external player's units are asked concurrently
        return CHUNK_CELLS // external.MOST_AT_ONCE
    per_unit = [player for player in (policy, optimizer) if isinstance(player, PerUnitPlayer)]
    size = min(MAX_PLAYER_COPIES, max(6, -(-units // 4))) if any(map(is_plugin, per_unit)) else MAX_PLAYER_COPIES
    return CHUNK_CELLS // size if per_unit else 1


@dataclass(kw_only=True)
class Env(Component):
    """The base class of envs.

    For an env with a single decision, subclass it, write :meth:`play`, and set ``optimizers`` to the classes of
    optimizer that can play in it.
    """

    units: Units | None = DEFAULT_UNITS
    noise: NonNegative = 0.0

    optimizers: ClassVar[tuple[type, ...]] = (Optimizer,)
    has_buyers: ClassVar[bool] = False
    curve_metrics: ClassVar[tuple[str, ...]] = (*metrics.OF_MIXTURE, "V_O_star", "regret")
    """The names of the metrics that need the user's curve, and so are left out for an agent, which has none."""

    def simulate(self, policy: Policy, optimizer: Optimizer, seed: int = DEFAULT_SEED) -> Result:
        """Play every unit, in batches that fit in memory, and return the result.

        If a player is an agent or a bandit, each unit gets its own copy of it. That copy's random generator is
        ``default_rng(SeedSequence(seed, spawn_key=(crc32(name), unit)))``, where the name is ``b"user"`` for an agent
        and ``b"optimizer"`` for a bandit.
        """
        seed = checked("seed", Seed, seed)
        self.check(policy, optimizer)
        if len(self.indices()) == DEFAULT_UNITS and external.any_external(policy, optimizer):
            raise UnopError(f"an env with an external player must be given its units, other than {DEFAULT_UNITS:,}")
        return Result.join(play_chunk(self, policy, optimizer, seed, units) for units in self.chunks(policy, optimizer))

    def replay(self, policy: Policy, optimizer: Optimizer, seed: int = DEFAULT_SEED, unit: int = 0) -> "pd.DataFrame":
        """Play one unit, and return a row for each round: what was offered, the ``action``, and every metric.

        The means of the rows that are not ``burn_in`` are the unit's result in :meth:`simulate`.
        """
        import pandas as pd

        seed = checked("seed", Seed, seed)
        return pd.DataFrame(to_columns(play_unit(self, policy, optimizer, seed, unit, Transcript(full=True))))

    def play(self, policy: Policy, optimizer: Any, seed: int, units: Array) -> Result:
        """Play the units with the given indices in one batch, and return their result."""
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
        if needs_payoffs(policy) and world is None:
            raise Mismatch("policy", "it learns from its own actions and payoffs, which this env does not give it")
        if needs_curve and world and not world.tells_curve and not writes_play(self):
            raise Mismatch("optimizer", "it needs the user's response curve, which this env does not give it")
        if needs_curve and isinstance(policy, Agent):
            raise Mismatch("optimizer", f"it needs the user's response curve, and the agent {_name(policy)} has none")

    def check(self, policy: Policy, optimizer: Optimizer) -> None:
        """Raise an error if the run cannot work, without simulating it. The check reads the data files."""
        self.match(policy, optimizer)
        external.check(policy)
        external.check(optimizer)
        if len(self.indices()) > MAX_UNITS:
            raise UnopError(f"{len(self.indices()):,} units are past the limit of {MAX_UNITS:,}; set env.units")

    def _makes_plans(self) -> bool:
        """Return whether the env supports the policy ``planner``, a buyer who plans ahead against the seller."""
        return False

    def has_rounds(self, optimizer: Optimizer) -> bool:
        """Return whether the env plays repeated rounds with this optimizer, as a learning policy requires."""
        return False

    def indices(self) -> Array:
        """Return the indices of the units to play."""
        if self.units is None:
            raise UnopError("env.units=null: this env needs a number of units")
        return np.arange(self.units)

    def width(self, policy: Policy, optimizer: Any) -> int:
        """Return how many numbers the env's largest array holds for each unit, which sets the size of a batch."""
        return 100

    def chunks(self, policy: Policy, optimizer: Optimizer) -> Iterator[Array]:
        """Yield the indices of the units in batches, each of which is played by one call of :meth:`play`."""
        units = self.indices()
        return self.cut(units, max(self.width(policy, optimizer), least_width(policy, optimizer, len(units))))

    def cut(self, units: Array, width: int) -> Iterator[Array]:
        """Split units into batches that fit the memory limit, given that each unit takes ``width`` numbers."""
        size = max(1, CHUNK_CELLS // (max(width, 1) * (NOISE_BLOCK // 8 if self.noise else 1)))
        return (units[start : start + size] for start in range(0, len(units), size))

    def sources(self) -> dict[str, str]:
        """Return the settings that name a data file or a known data set, whose contents help to identify a run."""
        return {}

    def units_are_given(self) -> bool:
        """Return whether a unit is the same under every seed, as a file's row is, and not drawn anew."""
        return False

    def utility_range(self) -> float:
        """Return roughly how far apart the user's utilities lie; the alphas worth trying are shares of that range."""
        return 1.0

    def notes(self, policy: Policy) -> list[str]:
        """Return the remarks to show to whoever runs this env with the policy."""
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
    """The base class of envs with rounds. A subclass sets ``world``, and ``optimizers``, the kinds that can play in it.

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
        """The length of the burn-in: the number of first rounds that the means leave out."""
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
        checkpointer = None if writes_play(self) else progress.checkpointer()  # a plug-in's play may run several loops
        return (loop if checkpointer is None else checkpointer.resume(loop)).play(checkpointer)

    def set_up(self, policy: Policy, optimizer: Optimizer, seed: int, units: Array) -> World:
        """Return the ``World`` that plays the given units' rounds, ready for the first."""
        if (world := world_of(self)) is None:
            raise UnopError(f"{_name(self)} must name its world, a subclass of unop.envs.World, or write play")
        return world(self, policy, optimizer, seed, units)

    def own_metrics(self, step: int, choice: Choice, scores: Scores) -> Scores:
        """Compute metrics of your own for a round, each ``(units,)``. Override this; by default there are none.

        ``scores`` holds the round's ``surplus``, ``V_O`` and the env's extra metrics. ``choice`` has the true
        ``utilities``, the ``mixture`` (None for an agent), the ``forecast`` (None if the world gives none) and the
        ``action``.

        A metric that is left out of some rounds is averaged over the others. Its name may have letters, digits, ``_``,
        ``-`` and spaces. The name must be new: not that of a built-in metric or of one in ``scores``, nor ``round``,
        ``unit`` or a column that describes the unit, such as ``value``.
        """
        return {}

    def steps(self) -> range:
        """Return the numbers of the rounds, counted from 1."""
        return range(1, self.horizon + 1)

    def tally(self, units: Array, policy: Policy) -> Tally:
        """Return a new object that sums the metrics of the given units' rounds into means and curves."""
        alpha = getattr(policy, "alpha", None)
        return Tally(units, self.horizon, self.dropped, alpha, len(self.indices()), self.discount)
