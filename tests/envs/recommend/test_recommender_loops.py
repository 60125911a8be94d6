"""Recommendation against plain loops, and its lists and regret against enumeration."""

import itertools
import math
from collections import Counter
from statistics import fmean

import numpy as np
import pytest
from library_cases import GENERAL, KINDS, SEED, STRICT, named, ratings_rows, write_ratings
from plain_user import ABSENT, Person, Stream, argmax, assert_agrees, averaged, dot, scores, shares
from scipy import stats

from unop.draws import Draws
from unop.envs import Population, Ratings, Recsys
from unop.optimizers import CtrUcb, Shelf, UniqueBest
from unop.policies import Greedy, Unop

pytestmark = STRICT
RULES = [(UniqueBest(), "pad"), (UniqueBest(), "shorten"), (CtrUcb(), "pad")]


def margins_for(quality, draws):
    margin = [max(0.02, 1 - own + 0.15 * draws.normal()) for own in quality]
    lots = [draws.uniform() for _ in quality]
    promoted = [lot in sorted(lots)[: round(0.35 * len(lots))] for lot in lots]
    return [own + 0.6 * ad for own, ad in zip(margin, promoted, strict=True)], promoted


def drawn_catalog(items, unit):
    draws = Stream(SEED, "instance", unit)
    quality = [draws.uniform() for _ in range(items)]
    return quality, *margins_for(quality, draws)


def floyd(pool, uniforms):
    """Floyd's sample without replacement, of one entry for each uniform number."""
    chosen = []
    for last, uniform in enumerate(uniforms, start=len(pool) - len(uniforms)):
        drawn = int(uniform * (last + 1))
        chosen.append(last if drawn in chosen else drawn)
    return [pool[index] for index in chosen]


def worse_and_rest(quality, offer):
    others = sorted((item for item in range(len(quality)) if item != offer), key=quality.__getitem__)
    worse = [item for item in others if quality[item] < quality[offer]]
    return worse, others[len(worse) :]


def fillers(quality, offer, uniforms, rule):
    worse, rest = worse_and_rest(quality, offer)
    if len(worse) >= len(uniforms):
        return floyd(worse, uniforms)
    left = uniforms[len(worse) :]
    return worse + (floyd(rest, left) if rule == "pad" else [None] * len(left))


class Public(Person):
    """A share of the arrivals plays the policy, and the others are greedy."""

    def __init__(self, share, policy, *arguments):
        super().__init__(policy, *arguments)
        self.share, self.groups = share, {"policy": Person(policy, *arguments), "greedy": Person(Greedy(), *arguments)}

    def mix(self, *arguments):
        own, greedy = (group.mix(*arguments) for group in self.groups.values())
        return [self.share * a + (1 - self.share) * b for a, b in zip(own, greedy, strict=True)]

    def learn(self, utilities):
        self.groups["policy"].learn(utilities)


def recommended(env, person, optimizer, unit, quality, margin, promoted):
    n, k, tau = len(quality), env.list_size, float(np.quantile(quality, 0.42))
    draws, clicks, shown, rounds = Stream(SEED, "optimizer", unit), [1] * n, [1] * n, []
    for t in range(1, env.horizon + 1):
        bonus = [math.sqrt(2 * math.log(t + 2) / count) for count in shown]
        posterior = [clicks[i] / (shown[i] + 1) for i in range(n)]
        if isinstance(optimizer, UniqueBest):
            best = argmax([margin[i] * min(clicks[i] / shown[i] + 0.7 * bonus[i], 1.2) for i in range(n)])
            slips, random = draws.uniform() < 0.08, draws.below(n)
            offer = random if slips or t <= 30 else best
            items = [offer, *fillers(quality, offer, [draws.uniform() for _ in range(k - 1)], env.short_list)]
            rest = shares([item is not None for item in items[1:]] + [True])
            forecast, counted = [posterior[offer], *((1 - posterior[offer]) * share for share in rest)], items[:1]
        else:
            items = counted = sorted(range(n), key=lambda i: -(clicks[i] / shown[i] + bonus[i]))[:k]
            forecast = shares([posterior[i] for i in items] + [math.prod(1 - posterior[i] for i in items)])
        utilities = [ABSENT if item is None else quality[item] for item in items] + [tau]
        gains = [utility - tau for utility in utilities]
        earnings = [0 if item is None else margin[item] for item in items] + [0]
        groups = getattr(person, "groups", {})
        row = {f"surplus_{name}": dot(group.curve(gains, 0, forecast), gains) for name, group in groups.items()}
        mixture, action = person.curve(gains, 0, forecast), person.act(gains, 0, forecast)
        row |= {"surplus": utilities[action] - tau, "V_O": earnings[action], "played": dot(mixture, earnings)}
        row |= {"skip_rate": action == k, "promoted_rate": action < k and promoted[items[action]]}
        rounds.append(row | scores(mixture, utilities, forecast, person.alpha, action))
        for place, item in enumerate(counted):
            shown[item] += 1
            clicks[item] += place == action
    return averaged(rounds, env.horizon // 4)


def simulated(env, policy, optimizer):
    """The result, with the exact part of regret in place of the estimated best response."""
    result = env.simulate(policy, optimizer, SEED)
    result.metrics["played"] = result.metrics.pop("V_O_star_offer") - result.metrics.pop("regret_offer")
    if "V_O_star" in result.metrics:
        played = result.metrics.pop("V_O_star") - result.metrics.pop("regret")
        assert played == pytest.approx(result.metrics["played"])
    return result


@pytest.mark.parametrize(("policy", "noise"), [*((p, 0) for p in GENERAL), *((p, 0.1) for p in KINDS)], ids=named)
@pytest.mark.parametrize(("optimizer", "rule"), RULES, ids=named)
def test_recsys_is_the_plain_loop(policy, noise, optimizer, rule):
    env = Recsys(units=1 if noise else 2, items=10, list_size=5, horizon=48, short_list=rule, noise=noise)
    expected = [
        recommended(env, Person(policy, SEED, unit, 6, noise), optimizer, unit, *drawn_catalog(10, unit))
        for unit in range(env.units)
    ]
    assert_agrees(simulated(env, policy, optimizer), expected)


@pytest.mark.parametrize("policy", KINDS, ids=named)
@pytest.mark.parametrize(("optimizer", "rule"), RULES, ids=named)
def test_a_population_is_the_plain_loop(policy, optimizer, rule):
    env = Population(units=2, items=10, list_size=4, horizon=60, short_list=rule)
    expected = [
        recommended(env, Public(0.3, policy, SEED, unit, 5), optimizer, unit, *drawn_catalog(10, unit))
        for unit in range(2)
    ]
    assert_agrees(simulated(env, policy, optimizer), expected)


@pytest.mark.parametrize(
    ("share", "policy", "absent"), [(0, Greedy(), "surplus_policy"), (1, Unop(), "surplus_greedy")]
)
def test_a_population_of_one_kind_is_one_user(share, policy, absent):
    size = {"units": 3, "horizon": 40}
    crowd = Population(share=share, **size).simulate(Unop(), UniqueBest()).metrics
    assert crowd["surplus"] == pytest.approx(Recsys(**size).simulate(policy, UniqueBest()).metrics["surplus"])
    assert absent not in crowd


@pytest.mark.parametrize("policy", [*KINDS, Greedy()], ids=named)
@pytest.mark.parametrize(("optimizer", "rule"), RULES, ids=named)
def test_ratings_are_the_plain_loop(tmp_path, policy, optimizer, rule):
    rows = ratings_rows([12, 2, 14, 4, 30])
    env = Ratings(path=write_ratings(tmp_path / "ratings.csv", rows), list_size=4, horizon=48, short_list=rule)
    items = sorted({item for _, item, _ in rows})
    means = [fmean((stars - 1) / 4 for _, own, stars in rows if own == item) for item in items]
    margin, promoted = margins_for(means, Stream(SEED, "instance", 0))
    expected = []
    for unit in (0, 2, 3, 4):
        own = [((stars - 1) / 4, items.index(item)) for user, item, stars in rows if user == unit + 1]
        catalog = zip(*((quality, margin[item], promoted[item]) for quality, item in own), strict=True)
        means = recommended(env, Person(policy, SEED, unit, 5), optimizer, unit, *catalog)
        expected.append(means | {"users_skipped": 1})
    assert_agrees(simulated(env, policy, optimizer), expected)


def all_fillers(quality, offer, places, rule):
    worse, rest = worse_and_rest(quality, offer)
    if len(worse) >= places:
        return list(itertools.combinations(worse, places))
    return [(*worse, *more) for more in itertools.combinations(rest, (places - len(worse)) * (rule == "pad"))]


@pytest.mark.parametrize("offer", range(7))
def test_every_set_of_padded_fillers_is_equally_likely(offer):
    quality, lists = [0.5, 0.9, 0.1, 0.5, 0.7, 0.3, 0.8], 3000
    shelf = Shelf(np.array([quality]), np.ones((1, 7)), None, np.array([7]), np.zeros(1), 4, pad=True)
    shown = shelf.around(np.full((1, lists), offer), Draws(SEED, "fillers", np.arange(1)).uniform(lists, 3))[0]
    counts = Counter(frozenset(row[1:]) for row in shown.tolist())
    assert set(counts) == set(map(frozenset, all_fillers(quality, offer, 3, "pad")))
    assert stats.chisquare(list(counts.values())).pvalue > 1e-3


def best_offer(policy, items, list_size, rule, unit):
    quality, margin, _ = drawn_catalog(items, unit)
    person, tau = Person(policy, actions=list_size + 1), float(np.quantile(quality, 0.42))

    def worth(shown):
        return dot(person.mix([quality[i] for i in shown] + [tau], tau), [margin[i] for i in shown] + [0])

    return max(
        fmean(worth([offer, *rest]) for rest in all_fillers(quality, offer, list_size - 1, rule))
        for offer in range(items)
    )


@pytest.mark.parametrize("policy", [Greedy(), Unop(), GENERAL[5]], ids=named)
@pytest.mark.parametrize("rule", ["pad", "shorten"])
def test_the_estimated_best_response_is_near_the_enumerated_one(policy, rule):
    env = Recsys(units=30, items=12, list_size=4, horizon=20, short_list=rule)
    exact = np.array([best_offer(policy, 12, 4, rule, unit) for unit in range(30)])
    error = env.simulate(policy, UniqueBest(), SEED).metrics["V_O_star_offer"] - exact
    assert abs(error.mean()) < 0.01
    assert np.abs(error).max() < 0.1
