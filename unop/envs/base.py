"""What an env is: a world in which a policy meets an optimizer, for a batch of units."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated, Any, ClassVar

import numpy as np
from pydantic import Field

from unop.arrays import Array
from unop.component import Component, InvalidSetting, NonNegative, checked
from unop.envs.result import Result
from unop.envs.tally import Tally
from unop.envs.user import NOISE_BLOCK
from unop.errors import UnopError
from unop.optimizers import Optimizer
from unop.policies import BuyerPolicy, Policy, StatefulPolicy

DEFAULT_SEED = 20260926
MAX_UNITS = 2_000_000
CHUNK_CELLS = 400_000
"""About how many numbers the largest array of one chunk holds."""

Seed = Annotated[int, Field(ge=0, lt=2**63)]
Units = Annotated[int, Field(ge=1, le=MAX_UNITS)]
Horizon = Annotated[int, Field(ge=1, le=10_000_000)]


class Mismatch(UnopError):
    """An env cannot play this kind of policy or optimizer; ``group`` says which of the two."""

    def __init__(self, group: str, reason: str) -> None:
        super().__init__(reason)
        self.group = group


@dataclass(kw_only=True)
class Env(Component):
    """Subclass this (or :class:`RepeatedEnv`), name the ``optimizers`` that fit, and write :meth:`play`."""

    units: Units | None = 20
    noise: NonNegative = 0.0

    optimizers: ClassVar[tuple[type, ...]] = (Optimizer,)
    has_buyers: ClassVar[bool] = False

    def simulate(self, policy: Policy, optimizer: Optimizer, seed: int = DEFAULT_SEED) -> Result:
        """Play every unit, in chunks of bounded memory."""
        seed = checked("seed", Seed, seed)
        self.check(policy, optimizer)
        return Result.join(self.play(policy, optimizer, seed, units) for units in self.chunks(policy, optimizer))

    def play(self, policy: Policy, optimizer: Any, seed: int, units: Array) -> Result:
        """Play the units with these indices, all at once."""
        raise NotImplementedError

    def match(self, policy: Policy, optimizer: Optimizer) -> None:
        """Raise :class:`Mismatch` if the policy or the optimizer is of a kind that cannot play here."""
        if not isinstance(optimizer, self.optimizers):
            raise Mismatch("optimizer", "it is made for another kind of env")
        if isinstance(policy, BuyerPolicy) and not self.has_buyers:
            raise Mismatch("policy", "it is a buyer's policy, for the pricing envs")
        if isinstance(policy, StatefulPolicy) and not self.has_rounds(optimizer):
            raise Mismatch("policy", "it learns over rounds, and here there is a single decision")

    def check(self, policy: Policy, optimizer: Optimizer) -> None:
        """Raise an error if this run cannot work, without simulating it. This reads the data files."""
        self.match(policy, optimizer)
        if len(self.indices()) > MAX_UNITS:
            raise UnopError(f"{len(self.indices()):,} units are past the limit of {MAX_UNITS:,}; set env.units")

    def has_rounds(self, optimizer: Optimizer) -> bool:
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
        return self.cut(self.indices(), self.width(policy, optimizer))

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
        return []

    def unused(self) -> set[str]:
        return {"data_dir"}


@dataclass(kw_only=True)
class RepeatedEnv(Env):
    """An env with rounds. ``burn_in`` is a share of the horizon if below 1, else a number of rounds."""

    horizon: Horizon = 300
    burn_in: NonNegative | None = None

    default_burn_in: ClassVar[float] = 1 / 4

    def __post_init__(self) -> None:
        super().__post_init__()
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

    def steps(self) -> range:
        return range(1, self.horizon + 1)

    def tally(self, units: Array, policy: Policy) -> Tally:
        return Tally(units, self.horizon, self.dropped, getattr(policy, "alpha", None))
