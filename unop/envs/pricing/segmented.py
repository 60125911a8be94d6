"""Simulates a seller who meets a new buyer in each round, and sets a price for each segment, or kind of buyer."""

import logging
from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from unop.arrays import Array
from unop.component import InvalidSetting, Share, is_plugin
from unop.envs.base import Horizon, Mismatch, Units
from unop.envs.data_cache import load
from unop.envs.engine.posting import Posting, is_contextual, optimizer_stream
from unop.envs.engine.user import RESERVATION, is_fixed
from unop.envs.pricing.demand import BuyerGroup, MarketDemand, ValueDistribution
from unop.envs.pricing.market import utilities_of
from unop.envs.pricing.shared import OnePrice, SharedPrice
from unop.envs.pricing.signals import ScoredRows, Signal, score_rows
from unop.optimizers import Bandit, Optimizer, Regression, Seller
from unop.policies import Policy

log = logging.getLogger(__name__)

SIGNAL, MARKETS = 0.5, 200


class SegmentPrices(OnePrice):
    """The world in which buyers are grouped into segments by their predicted value, and the seller sees the segment.

    The segments take turns to supply the round's buyer, in an order that each market draws once. An ordinary seller is
    copied for each segment. A ``contextual`` seller serves them all, and also sees each buyer's features. It meets each
    row of a data file at most once, or it could recognise the row and remember its value.
    """

    def __init__(self, env: Any, policy: Policy, optimizer: Any, seed: int, units: Array) -> None:
        self._template = optimizer  # not yet told the horizon, since each copy has its own
        super().__init__(env, policy, optimizer, seed, units)

    def _set_up_sellers(self, adopters: BuyerGroup, others: BuyerGroup) -> None:
        env, count = self.env, self.env.segments
        self.source, self.contextual = env.source(), is_contextual(self.optimizer)
        self.turns = self.stream("turns").uniform(count).argsort(axis=1).T[: env.horizon]
        self.markets = [MarketDemand(env.share, adopters, others, segment) for segment in self.turns]
        is_toured = self.contextual and isinstance(self.source, ScoredRows)
        self.tours = [self.source.tour(segment, self.arrivals) for segment in self.turns] if is_toured else []
        if self.contextual:
            self.sellers = [Posting(self.optimizer, self.prices, self.seed, self.units)] * count
        else:
            self.sellers = [self._seller_for(turn) for turn in range(len(self.turns))]

    def _seller_for(self, turn: int) -> Posting:
        env, stream = self.env, optimizer_stream(turn)
        seller = self._template.for_horizon(len(range(turn, env.horizon, env.segments)))
        return Posting(seller, env.market(self.policy, self.markets[turn]), self.seed, self.units, stream, env.segments)

    def _arrive(self, step: int) -> tuple[Array, dict[str, Array]]:
        visit, turn = divmod(step - 1, self.env.segments)
        self.market, self.seller, segment = self.markets[turn], self.sellers[turn], self.turns[turn].copy()
        if self.tours:
            values, features = self.source.visit(segment, self.tours[turn], visit)
        else:
            values, features = self.source.draw(segment, self.arrivals, self.stream("signal"))
        return values, {"segment": segment, "features": features}

    def _expected_outcome(self, group: BuyerGroup, posted: Array, forecast: Array) -> tuple[Array, Array]:
        """Return the chance of a sale at the posted price, and the expected surplus, for a buyer from ``group``.

        If the seller sees only the buyer's segment (their band of predicted value), both are means over that segment.
        If it also sees the buyer's features, both are computed for this round's buyer: the price then depends on who
        came, so the segment's mean would be wrong.
        """
        if not self.contextual:
            return super()._expected_outcome(group, posted, forecast)
        buys = group.user.curve(utilities_of(self.gain), RESERVATION, forecast)[:, 1]
        return buys, buys * self.gain


@dataclass(kw_only=True)
class SegmentedPrice(SharedPrice):
    """A variant of :class:`SharedPrice` in which the seller knows something of each buyer, and can price by it.

    The buyers are sorted by their predicted value into ``segments`` groups of equal size, and the seller sees which
    segment each buyer is in. ``V_O_star`` is what the best price for the segment earns.

    If values are drawn, the prediction is a noisy signal. A buyer's value is at the quantile ``Phi(z)`` of the uniform
    range, for a standard normal ``z``. The signal is ``z`` plus normal noise, and ``signal`` is its R² with ``z``.

    If values come from the table ``values``, the prediction is a regression on the columns ``features``. The rows are
    split into two halves, the same under every seed, and each half is predicted by a fit to the other. Since the
    segments are of equal size, equal rows may fall into neighbouring ones.

    An ordinary seller learns a price for each segment separately. A ``contextual`` seller, such as a :class:`Bandit`,
    is one learner for the whole market, and is shown each buyer's ``features`` and ``segment``.
    """

    horizon: Horizon = 5000
    units: Units | None = MARKETS
    segments: Annotated[int, Field(ge=1, le=1000)] = 10
    signal: Share = SIGNAL
    features: Annotated[list[str], Field(min_length=1)] | None = None

    world = SegmentPrices
    optimizers = (Seller, Bandit, Regression)  # type: ignore[assignment]
    drawn_units = MARKETS

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.values is None:
            if self.features:
                raise InvalidSetting(f"features={self.features}: needs a file, env.values=FILE")
        elif not self.features:
            raise InvalidSetting("features=null: name the columns the seller sees, as in 'env.features=[age,city]'")
        elif self.signal != SIGNAL:
            raise InvalidSetting(f"signal={self.signal:g}: with env.values, the seller sees env.features instead")
        elif self.per is not None:
            raise InvalidSetting(f"per={self.per}: a buyer's features need one row for each buyer")

    def match(self, policy: Policy, optimizer: Optimizer) -> None:
        super().match(policy, optimizer)
        rows = self._rows() if is_contextual(optimizer) else None
        if rows and self.horizon > (most := len(rows.values) // self.segments * self.segments):
            raise Mismatch(
                "optimizer",
                f"it sees the features, and could remember the value of a row that came twice; set env.horizon={most}",
            )

    def check(self, policy: Policy, optimizer: Optimizer) -> None:
        super().check(policy, optimizer)
        kind = type(optimizer)
        if isinstance(optimizer, Bandit) and optimizer.contextual and is_plugin(f"{kind.__module__}.{kind.__name__}"):
            log.info(
                "%s is one learner for all segments. Unless it reads self.context it sets one price for all; "
                "with contextual = False each segment gets a copy of it.",
                kind.__name__,
            )

    def source(self) -> Signal | ScoredRows:
        """Return the object from which buyers are drawn, with their values and the features that the seller sees.

        That is the rows of the data ``values`` if it is set, and otherwise a model of a noisy signal of each value.
        """
        if self.values is None:
            return Signal(self.signal, self.segments, self.value_min, self.value_max)
        options = {key: getattr(self, key) for key in ("features", "column", "where", "segments")}
        return load(score_rows, self.values, self.data_dir, **options)

    def _rows(self) -> ScoredRows | None:
        return source if isinstance(source := self.source(), ScoredRows) else None

    def _file(self) -> Array | None:
        return rows.values if (rows := self._rows()) else None

    def distribution(self, alpha: float | None) -> ValueDistribution:
        return self.source().split(super().distribution(alpha))

    def grid_scores(self, units: Array) -> dict[str, Array]:
        """Return metrics that describe a data file of buyers, or none if the buyers are drawn.

        They are the ends of the price grid, and ``held_out_r2``, the R² with which the buyers' features predict their
        values.
        """
        rows = self._rows()
        return super().grid_scores(units) | ({"held_out_r2": np.full(len(units), rows.r2)} if rows else {})

    def width(self, policy: Policy, optimizer: Any) -> int:
        features = rows.features.shape[1] if (rows := self._rows()) else 1
        model = (features + 2) ** 2 if isinstance(optimizer, Regression) else features
        per_segment = optimizer.width(self.prices, is_fixed(policy)) if isinstance(optimizer, Seller) else self.prices
        return max(super().width(policy, optimizer), self.segments * per_segment, model)

    def unused(self) -> set[str]:
        return super().unused() | ({"signal"} if self.values else set())
