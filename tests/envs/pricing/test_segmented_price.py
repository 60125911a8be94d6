"""A seller who sees features, against a plain loop, an integration of our own, and the two extremes."""

from dataclasses import dataclass, replace
from statistics import NormalDist, fmean

import numpy as np
import pandas as pd
import pytest
from library_cases import SEED, STRICT, assert_identical, named
from plain_sellers import ucb_price
from plain_user import Stream
from scipy.stats import multivariate_normal

from unop.data import read_buyers
from unop.envs import Offer, Pricing, RepeatedEnv, SegmentedPrice, SharedPrice, World, vet
from unop.envs.pricing.signals import both_below
from unop.errors import UnopError
from unop.optimizers import Bandit, Oracle, River, Seller, Thompson, Ucb, VowpalWabbit
from unop.optimizers.regression import Regression
from unop.policies import AwareUnop, Boltzmann, Greedy, Hedge, Threshold, Unop

pytestmark = STRICT
NORMAL = NormalDist()


def exact(policy, segments=100, **settings):
    """The oracle's expected values: in one market each segment comes once."""
    env = SegmentedPrice(segments=segments, horizon=segments, burn_in=0, units=1, **{"prices": 201, **settings})
    return env.simulate(policy, Oracle()).means()


def table(rows, seed=0, slope=0.0):
    generator = np.random.default_rng(seed)
    frame = pd.DataFrame(generator.normal(size=(rows, 20))).add_prefix("x")
    return frame.assign(value=generator.uniform(1, 2, rows) + slope * frame["x0"])


def on(frame, **settings):
    return {"values": frame, "features": [name for name in frame if name != "value"], **settings}


def segment_of_each_row(frame, segments=4):
    rows = SegmentedPrice(**on(frame, segments=segments)).source()
    return np.repeat(np.arange(segments), np.diff(rows.starts))[np.argsort(rows.order)]


@pytest.mark.parametrize(
    ("signal", "expected"),
    [
        (0, [0.1612, 0.1777, 0.2000, 0.1531]),
        (0.5, [0.1536, 0.1781, 0.2250, 0.1399]),
        (0.8, [0.1206, 0.1604, 0.2284, 0.0995]),
        (0.95, [0.0778, 0.1698, 0.2101, 0.0476]),
    ],
)
def test_the_oracle_leaves_what_a_separate_integration_found(signal, expected):
    cases = [(Greedy(), 1), (Unop(), 1), (Threshold(), 1), (Unop(), 0)]
    kept = [exact(policy, signal=signal, share=share)["surplus_policy"] for policy, share in cases]
    assert kept == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize("r2", [0, 0.3, 0.99, 1])
def test_the_joint_chances_are_those_of_a_bivariate_normal(r2):
    quantiles = np.array([0, 0.01, 0.3, 0.5, 0.8, 1])
    expected = np.minimum.outer(quantiles, quantiles)
    if r2 < 1:
        joint, inner = multivariate_normal(cov=[[1, r2**0.5], [r2**0.5, 1]]), list(map(NORMAL.inv_cdf, quantiles[1:-1]))
        expected[1:-1, 1:-1] = [[joint.cdf([h, k]) for k in inner] for h in inner]
    assert both_below(quantiles[:, None], quantiles, r2) == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize("policy", [Unop(), Boltzmann(), Hedge()], ids=named)
def test_with_no_signal_the_oracle_gives_the_numbers_of_one_price(policy):
    settings = {"share": 0.6, "units": 3, "horizon": 20}
    ours = SegmentedPrice(signal=0, **settings).simulate(policy, Oracle()).metrics
    for name, values in SharedPrice(**settings).simulate(policy, Oracle()).metrics.items():
        if name not in ("kl", "accuracy", "log_loss"):  # each segment has a forecast of its own
            assert ours[name] == pytest.approx(values), name


@pytest.mark.parametrize("optimizer", [Thompson(), Oracle()], ids=named)
def test_one_segment_is_one_price_for_any_seller(optimizer):
    settings = {"share": 0.6, "units": 3, "horizon": 20}
    ours = SegmentedPrice(signal=0, segments=1, **settings).simulate(AwareUnop(), optimizer).metrics
    for name, values in SharedPrice(**settings).simulate(AwareUnop(), optimizer).metrics.items():
        assert ours[name] == pytest.approx(values), name


def test_a_perfect_signal_in_fine_segments_is_a_personal_price():
    """The segments are the steps of the grid, so a greedy buyer keeps half of one, and the threshold alpha more."""
    for policy, kept in ((Greedy(), 0.005), (Threshold(), 0.155)):
        assert exact(policy, 70, signal=1, prices=101)["surplus_policy"] == pytest.approx(kept, abs=1e-6)


def test_with_a_perfect_signal_regression_beats_the_oracle_of_three_segments():
    env = SegmentedPrice(signal=1, segments=3, units=8, horizon=500)
    assert env.simulate(Greedy(), Regression()).means()["regret"] < -0.03


def plain_market(env, unit):
    """UCB for each segment, against threshold buyers. Demand is integrated over the signal by the midpoint rule."""
    prices, count = [j / (env.prices - 1) for j in range(env.prices)], env.segments
    slope, rest = env.signal**0.5, (1 - env.signal) ** 0.5

    def demand(segment, price):
        if not 0 < (quantile := (price + 0.15 - 0.25) / 0.7) < 1:
            return float(quantile <= 0)
        signals = [NORMAL.inv_cdf((segment + (i + 0.5) / 400) / count) for i in range(400)]
        return fmean(NORMAL.cdf((slope * seen - NORMAL.inv_cdf(quantile)) / rest) for seen in signals)

    revenue = [[price * demand(segment, price) for price in prices] for segment in range(count)]
    turns, within, errors = (Stream(SEED, f"world {name}", unit) for name in ("turns", "signal", "values"))
    order = np.argsort([turns.uniform() for _ in range(count)])
    sales, refusals = np.ones((2, count, len(prices)))
    for t in range(env.horizon):
        segment = order[t % count]
        seen = NORMAL.inv_cdf((segment + within.uniform()) / count)
        value = 0.25 + 0.7 * NORMAL.cdf(slope * seen + rest * errors.normal())
        j = ucb_price(prices, sales[segment], refusals[segment], t // count + 1)
        bought = value - prices[j] > 0.15
        (sales if bought else refusals)[segment, j] += 1
        yield bought * (value - prices[j]), bought * prices[j], max(revenue[segment]) - revenue[segment][j]


def test_a_learning_seller_plays_as_in_a_plain_loop():
    env = SegmentedPrice(signal=0.7, segments=3, prices=6, units=2, horizon=400, burn_in=0)
    metrics = env.simulate(Threshold(), Ucb(), SEED).metrics
    for unit in range(2):
        surplus, revenue, regret = np.mean(list(plain_market(env, unit)), axis=0)
        assert (metrics["surplus"][unit], metrics["V_O"][unit]) == pytest.approx((surplus, revenue))
        assert metrics["regret"][unit] == pytest.approx(regret, abs=1e-4)


class Reader(Bandit):
    """Asks different prices within a segment, by the feature."""

    def pull(self, step):
        self.record(**self.context)
        return 6 + 4 * self.context["segment"] + 3 * (self.context["features"][0] % 1 > 0.5)


@pytest.mark.parametrize("settings", [{"signal": 0.9}, on(table(300, slope=0.3))], ids=["drawn", "table"])
@pytest.mark.parametrize("optimizer", [Oracle(), Regression(), Reader()], ids=named)
def test_the_buyers_who_come_keep_and_pay_what_was_expected(settings, optimizer):
    env = SegmentedPrice(**settings, segments=2, share=0.5, units=64, horizon=101, burn_in=0)
    got = env.simulate(Unop(), optimizer).metrics
    kept, paid = (got["surplus_policy"] + got["surplus_greedy"]) / 2, got["V_O_star"] - got["regret"]
    for luck in (got["surplus"] - kept, got["V_O"] - paid):
        assert abs(luck.mean()) < 4 * luck.std() / 8 < 0.03


def test_a_contextual_seller_is_scored_on_the_noisy_response():
    env = SegmentedPrice(value_min=0.5, value_max=0.5, prices=2, price_min=0.4, noise=0.1, noise_on="offer", horizon=1)
    got = env.simulate(Greedy(), Regression()).metrics
    expected = [gain * NORMAL.cdf(gain / 0.1) for gain in 0.5 - got["posted_price"]]
    assert got["surplus_policy"] == pytest.approx(expected, abs=0.002)


def test_a_horizon_shorter_than_a_round_of_turns_favours_no_segment():
    kept = SegmentedPrice(signal=0.9, units=2000, horizon=1).simulate(Greedy(), Oracle()).metrics["V_O_star"]
    expected = exact(Greedy(), 10, signal=0.9, prices=21)["V_O_star"]
    assert kept.mean() == pytest.approx(expected, abs=4 * kept.std() / 2000**0.5)


def test_a_bandit_finds_the_features_and_their_segment():
    records = SegmentedPrice(segments=2, units=2, horizon=20).simulate(Unop(), Reader()).records
    assert len(records) == 40
    assert all(row["segment"] == (not row["features"].startswith("[-")) for row in records)


class Counting(Bandit):
    contextual = False

    def for_horizon(self, horizon):
        return self if hasattr(self, "rounds") else type("Told", (Counting,), {"rounds": horizon})()

    def pull(self, step):
        self.record(step=step, of=self.rounds, shown=len(self.context))
        return 0


def test_each_segments_copy_counts_its_own_rounds():
    rounds = SegmentedPrice(segments=3, units=1, horizon=7).replay(Unop(), Counting())
    assert list(rounds["step"]) == [1, 1, 1, 2, 2, 2, 3]
    assert list(rounds["of"]) == [3, 2, 2, 3, 2, 2, 3]
    assert not rounds["shown"].any()


@pytest.mark.parametrize("algorithm", [None, "epsilon_greedy", "cover", "squarecb"])
def test_the_libraries_earn_more_than_any_one_price(algorithm):
    pytest.importorskip("vowpalwabbit" if algorithm else "river")
    frame = pd.DataFrame({"kind": ["low", "high"] * 250, "value": [0.55, 1.05] * 250})
    env = SegmentedPrice(**on(frame), segments=2, prices=2, price_min=0.5, price_max=1, units=1, horizon=500)
    seller = VowpalWabbit(algorithm, cover=1) if algorithm else River()  # further policies would go on exploring
    assert env.simulate(Greedy(), seller).means()["V_O"] > 0.6  # either price alone earns 0.5


@pytest.mark.parametrize(("policy", "optimizer"), [(AwareUnop(), Thompson()), (Hedge(), Regression())], ids=named)
def test_a_market_plays_the_same_in_any_batch(policy, optimizer):
    env = SegmentedPrice(**on(table(150, slope=0.3)), segments=3, share=0.6, units=5, horizon=12)
    assert_identical(replace(env, units=1).simulate(policy, optimizer), env.simulate(policy, optimizer), slice(1))


def test_no_rows_own_value_bears_on_its_segment():
    frame = table(200)
    before = segment_of_each_row(frame)
    for row in (0, 77, 199):
        after = segment_of_each_row(frame.assign(value=frame["value"].mask(frame.index == row, 50)))
        assert after[row] == before[row] and (after != before).any()


def test_features_of_pure_noise_tell_the_seller_nothing():
    """A fit to these 200 rows themselves would correlate with their values by about 0.3."""
    frames = [table(200, seed) for seed in range(12)]
    leaks = [np.corrcoef(segment_of_each_row(frame), frame["value"])[0, 1] for frame in frames]
    assert abs(np.mean(leaks)) < 0.07
    ours, shared = exact(Greedy(), 4, **on(frame := table(2000))), SharedPrice(values=frame, prices=201, units=1)
    assert abs(ours["held_out_r2"]) < 0.01
    one_price = replace(shared, horizon=1).simulate(Greedy(), Oracle()).means()["V_O_star"]
    assert ours["V_O_star"] == pytest.approx(one_price, rel=0.005)


def test_a_seller_who_sees_the_features_meets_no_row_twice():
    env = SegmentedPrice(**on(table(206)), segments=3, units=3, horizon=204)
    records = env.simulate(Greedy(), Reader()).records
    assert len({(row["unit"], row["features"]) for row in records}) == len(records) == 3 * 204
    with pytest.raises(UnopError, match="horizon=204"):
        replace(env, horizon=205).simulate(Greedy(), Regression())


def test_the_order_of_a_sorted_file_does_not_break_ties():
    frame = pd.DataFrame({"same": 1.0, "value": np.linspace(1, 2, 2000)})
    assert abs(np.corrcoef(segment_of_each_row(frame), frame["value"])[0, 1]) < 0.07


def test_the_held_out_r2_is_the_true_one():
    rows = SegmentedPrice(**on(table(4000, slope=12**-0.5))).source()  # as large as the uniform's deviation
    assert rows.r2 == pytest.approx(0.5, abs=0.03)


def test_features_stay_with_their_rows():
    frame = pd.DataFrame({"wtp": [1, None, 3, 5], "age": [20, 99, 40, 99], "city": [*"abba"], "item": [*"xxxy"]})
    values, features = read_buyers(frame, features=["age", "city"], where={"item": "x"})
    assert values.tolist() == [1, 3] and features.tolist() == [[-1, 1, 0], [1, 0, 1]]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"features": ["age"]}, "needs a file"),
        ({"values": table(100)}, "name the columns"),
        (on(table(100), signal=0.9), "sees env.features instead"),
        (on(table(100), per="x0"), "one row for each buyer"),
        (on(table(499)), "each segment needs 50"),
        (on(table(100), features=["x0", "Value"]), "holds the values themselves"),
        (on(table(100), features=["age"]), "no column 'age'"),
        (on(table(100).assign(x0=["old", *range(99)])), "take the column out of env.features"),
    ],
)
def test_bad_settings_are_refused_by_name(settings, message):
    with pytest.raises(UnopError, match=message):
        SegmentedPrice(**settings).check(Unop(), Ucb())


class Days(World):
    """A ride is worth 0.95 on a wet day and 0.45 on a dry one, so one price earns 0.45 at most."""

    outside = 0

    def start(self):
        self.seller = self.posting(np.linspace(0, 1, 11))

    def offer(self, step):
        wet = self.stream("weather").uniform() < 0.5
        self.fare = self.seller.prices[self.seller.post(step, self.env.shown(wet))]
        self.gain = 0.45 + 0.5 * wet - self.fare
        return Offer(np.column_stack([0 * self.gain, self.gain]))

    def settle(self, action, mixture):
        self.seller.observe(action)
        return {"surplus": action * self.gain, "V_O": action * self.fare}


@dataclass(kw_only=True)
class Weather(RepeatedEnv):
    shown: object = lambda wet: {"features": wet}

    world = Days
    optimizers = (Seller, Bandit, Regression)


class Umbrellas(Seller):
    contextual = True

    def post(self, step):
        return 4 + 5 * self.context["features"]


class Umbrella(Bandit):
    def pull(self, step):
        return 4 + 5 * self.context["features"]


@pytest.mark.parametrize("seller", [Regression(), Umbrellas(), Umbrella()], ids=named)
def test_a_world_of_ones_own_shows_its_seller_a_context(seller):
    vet(env := Weather(units=10), Greedy(), seller)
    assert env.simulate(Greedy(), seller).means()["V_O"] == pytest.approx(0.65, abs=0.04)


@pytest.mark.parametrize(
    "shown", [lambda wet: wet, lambda wet: None, lambda wet: {"features": wet * np.nan}, lambda wet: {"wet": wet}]
)
def test_a_context_without_features_is_refused(shown):
    with pytest.raises(UnopError, match='"features": array'):
        Weather(units=2, shown=shown).simulate(Greedy(), Regression())
    with pytest.raises(UnopError, match="another kind of env"):
        Pricing().check(Greedy(), Regression())
