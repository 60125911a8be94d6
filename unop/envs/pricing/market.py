"""Provides what the pricing envs share: buyers' values, the price grid, and the buyers' demand."""

import functools
import logging
from dataclasses import dataclass
from typing import Annotated, Any, ClassVar, Literal

import numpy as np
from pydantic import Field

from unop import data, metrics
from unop.arrays import MEMORY_CELLS, TOLERANCE, Array, as_rows, blocks, highest, pick, snap
from unop.component import InvalidSetting, NonNegative, Positive
from unop.envs.base import DEFAULT_UNITS, Env, Units
from unop.envs.data_cache import Data, files_among, load
from unop.envs.engine.user import COARSE, FINE, RESERVATION, User, is_fixed
from unop.errors import UnopError
from unop.optimizers import Market, Optimizer, Seller
from unop.policies import FairPrice, Policy, StatefulPolicy

log = logging.getLogger(__name__)

Prices = Annotated[int, Field(ge=2, le=10_001)]
MANY_SELLER_CELLS = 5_000_000
SKIP = 0
"""The index of a buyer's action of walking away. The other action is to buy."""


def skip_or_buy(buy: Array) -> Array:
    """Turn probabilities of buying ``(...)`` into mixtures ``(..., 2)`` over skipping and buying."""
    return as_rows(np.array([1 - buy, buy]))


def utilities_of(gain: Array) -> Array:
    """Return the utilities ``(..., 2)`` of skipping and of buying, given the gain from buying."""
    utilities = np.zeros((2, *np.shape(gain)))
    utilities[1] = gain
    return as_rows(utilities)


class Buyers:
    """Computes each buyer's chance of buying at every price, from their ``values`` ``(buyers,)`` and their policy."""

    def __init__(self, policy: Policy, values: Array, prices: Array, noise: Array, seed: int, units: Array) -> None:
        self.gains = np.empty((len(values), len(prices)))
        for some in blocks(len(values), len(prices)):
            self.gains[some] = snap(values[some, None] - prices, np.abs(values[some, None]))
        self.user = User(policy.with_outside(SKIP).in_market(values, prices), seed, units, 2, noise)
        self.fixed = self.user.fixed
        self._demand: Array | None = None
        self._forecast: Array | None = None

    def _buy(self, gains: Array, forecast: Array | None) -> Array:
        buy, points = np.empty(gains.shape), FINE if self.fixed else COARSE
        forecast = forecast if self.user.policy.uses_forecast else None
        for some in blocks(gains.shape[-1], 2 * len(gains), MEMORY_CELLS) if gains.ndim > 1 else [slice(None)]:
            shown = None if forecast is None else skip_or_buy(forecast[..., some])
            buy[..., some] = self.user.curve(utilities_of(gains[..., some]), RESERVATION, shown, points)[..., 1]
        return buy

    def demand(self, forecast: Array | None) -> Array:
        """Return each buyer's chance of buying at each price, ``(buyers, prices)``.

        ``forecast`` is the seller's estimate of those same chances, to which some policies react.
        """
        if self._demand is not None and self.fixed:
            return self._demand
        learns = isinstance(self.user.policy, StatefulPolicy)
        moved = None if learns or self._forecast is None else np.asarray(forecast != self._forecast)
        if self._demand is None or forecast is None or moved is None or moved.sum(axis=1).max() > 1:
            self._demand = self._buy(self.gains, forecast)
        else:
            price = moved.argmax(axis=1)
            self._demand[np.arange(len(price)), price] = self._buy(pick(self.gains, price), pick(forecast, price))
        self._forecast = None if forecast is None else forecast.copy()
        return self._demand

    def learn(self, posted: Array) -> None:
        """Let learning buyers see the price that was posted to each: indices ``(buyers,)``."""
        self.user.learn(utilities_of(pick(self.gains, posted)))


def expected_scores(
    prices: Array, gains: Array, demand: Array, posted: Array, forecast: Array, alpha: float | None
) -> dict[str, Array]:
    """Return each metric's expected value for buyers who are offered the prices with the indices ``posted``.

    ``gains`` and ``demand`` are ``(buyers, prices)``. ``forecast`` is the chance of a sale that the seller predicts.
    """
    price, buy, gain = prices[posted], pick(demand, posted), pick(gains, posted)
    mixture, predicted = skip_or_buy(buy), skip_or_buy(forecast)
    return {
        "surplus": buy * gain,
        "V_O": buy * price,
        "buy_rate": buy,
        "posted_price": price,
        **metrics.of_optimizer(highest(prices * demand), price * buy),
        **metrics.of_mixture(mixture, utilities_of(gain), predicted, alpha),
        **metrics.in_expectation(mixture, predicted),
    }


@dataclass(kw_only=True)
class MarketEnv(Env):
    """The base class of the pricing envs, in which a unit is one buyer's value.

    The value is drawn uniformly from ``[value_min, value_max]``, or is a row of ``values``: a file, the name of a known
    data set or, in Python, a data frame or an array.
    """

    units: Units | None = None
    prices: Prices = 21
    price_min: NonNegative | None = None
    price_max: Positive | None = None
    value_min: NonNegative = 0.25
    value_max: NonNegative = 0.95
    values: Data | None = None
    column: str | None = None
    per: str | None = None
    where: dict[str, str] | None = None
    noise_on: Literal["both", "offer"] = "both"
    data_dir: str | None = None

    has_buyers = True
    drawn_units: ClassVar[int] = DEFAULT_UNITS

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.value_min > self.value_max:
            raise InvalidSetting(f"value_min={self.value_min:g}: should not be above value_max={self.value_max:g}")
        if self.values is None:
            for key in ("column", "per", "where"):
                if getattr(self, key) is not None:
                    raise InvalidSetting(f"{key}={getattr(self, key)}: needs a file, env.values=FILE")
            self.units = self.units or self.drawn_units

    def _file(self) -> Array | None:
        if self.values is None:
            return None
        return load(data.read_values, self.values, self.data_dir, column=self.column, where=self.where, per=self.per)

    def indices(self) -> Array:
        rows = self._file()
        if rows is None:
            return super().indices()
        if self.units and self.units > len(rows):
            raise UnopError(f"env.units={self.units}: {self.values} has only {len(rows)} values")
        return np.arange(self.units or len(rows))

    def values_of(self, seed: int, units: Array) -> Array:
        """Return what the good is worth to each unit's buyer: a row of the data ``values``, or else a random draw.

        Drawn values are the paper's: ``default_rng(seed).uniform(value_min, value_max, n)``.
        """
        rows = self._file()
        if rows is not None:
            return rows[units]
        generator = np.random.Generator(np.random.PCG64(seed).advance(int(units[0])))
        return generator.uniform(self.value_min, self.value_max, units[-1] - units[0] + 1)[units - units[0]]

    def grid(self) -> Array:
        """Return the price grid. By default it runs from 0 to 1, or to the highest value in a file of buyers."""
        rows = self._file()
        high = self.price_max or (1.0 if rows is None else float(rows.max()))
        low = self.price_min if self.price_min is not None else self.lowest_price(high)
        if low >= high:
            raise UnopError(
                f"the lowest price ({low:g}) must be below the highest ({high:g}); set env.price_min and env.price_max"
            )
        return np.linspace(low, high, self.prices)

    def lowest_price(self, highest_price: float) -> float:
        """Return the lowest price that the seller may post, unless ``price_min`` is set."""
        return 0.0

    def buyers(self, policy: Policy, values: Array, seed: int = 0, units: Array | None = None) -> Buyers:
        """Return buyers with the given values ``(buyers,)``. ``seed`` and ``units`` fix their random numbers."""
        noise = self.noise * np.array([self.noise_on == "both", 1.0])
        return Buyers(policy, values, self.grid(), noise, seed, np.arange(len(values)) if units is None else units)

    def market(self, policy: Policy, buyers: Buyers) -> Market:
        """Return what a seller may know of the market.

        That is the price grid, the buyers' demand, and an interval that holds all values and prices.
        """
        return Market(self.grid(), self._value_range(), buyers, functools.partial(self.buyers, policy))

    def _value_range(self) -> tuple[float, float]:
        rows, prices = self._file(), self.grid()
        low, high = (self.value_min, self.value_max) if rows is None else (rows.min(), rows.max())
        return float(min(low, prices[0])), float(max(high, prices[-1]))

    def grid_scores(self, units: Array) -> dict[str, Array]:
        """Return the ends of the price grid as the metrics ``price_min`` and ``price_max``, if buyers come from a file.

        They are worth reporting then, since by default the grid depends on the values in the file.
        """
        prices = self.grid()
        ends = {"price_min": prices[0], "price_max": prices[-1]} if self.values else {}
        return {name: np.full(len(units), price) for name, price in ends.items()}

    def check(self, policy: Policy, optimizer: Optimizer) -> None:
        super().check(policy, optimizer)
        optimizer.check_arms(len(self.grid()))
        cells = optimizer.width(self.prices, is_fixed(policy)) if isinstance(optimizer, Seller) else 0
        if cells > MANY_SELLER_CELLS:
            log.warning(
                f"env.prices={self.prices}: {type(optimizer).__name__} holds {cells:,} numbers for one buyer, "
                "so the run may be slow and take gigabytes of memory. Fewer prices take less."
            )

    def width(self, policy: Policy, optimizer: Any) -> int:
        return 2 * self.prices

    def sources(self) -> dict[str, str]:
        return files_among(values=self.values)

    def units_are_given(self) -> bool:
        return self.values is not None

    def utility_range(self) -> float:
        rows, top = self._file(), float(self.grid()[-1])
        usual = top if rows is None else float(np.quantile(rows, 0.9))  # a few huge values should not set the scale
        return usual if 0 < usual < top else top

    def value_count(self) -> int:
        """Return how many buyers' values from the data file the run uses."""
        return len(self.indices())

    def notes(self, policy: Policy) -> list[str]:
        notes = super().notes(policy)
        if isinstance(policy, FairPrice):
            paid = self.grid()[self.grid() > 0]
            if not paid[0] * (1 - TOLERANCE) <= policy.price < paid[-1]:
                plays = "greedy" if policy.price >= paid[-1] else "the threshold"
                notes.append(
                    f"policy.price={policy.price:g} is not within the paid prices, {paid[0]:g} to {paid[-1]:g}, "
                    f"so the buyer plays as {plays} does."
                )
        if self.values is None:
            return notes
        prices, alpha = self.grid(), getattr(policy, "alpha", 0)
        count = self.value_count()
        notes.append(f"{self.values}: {count:,} values; {self.prices} prices from {prices[0]:g} to {prices[-1]:g}.")
        if 0 < alpha < (step := prices[1] - prices[0]) / 2:
            notes.append(f"alpha={alpha:g} is in the values' currency, and far below the price step of {step:g}.")
        return notes

    def unused(self) -> set[str]:
        unused = super().unused() | ({"value_min", "value_max"} if self.values else set())
        return unused if self.noise else unused | {"noise_on"}
