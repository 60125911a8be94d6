"""Checks our runs against the theoretical results of other papers, evaluated at each run's own settings."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from unop.errors import UnopError
from unop.report.render.blocks import Block, Heading, Rows, Table
from unop.report.render.cells import estimated, number
from unop.report.render.markup import Cell
from unop.report.stats.groups import Group
from unop.report.stats.intervals import estimate
from unop.report.stats.selection import Selection
from unop.report.stats.settings import shown
from unop.theory import classics

TITLE = "Results of other papers"
LEVEL = 0.999
"""The confidence level of our checks against theory. At 95%, one check in twenty would fail by chance."""
BAIT_VALUES = {0.25: 1 / 2, 0.5: 1 / 4, 1.0: 1 / 4}
"""The buyer's possible values, each mapped to its probability, in Braverman et al.'s bait-and-switch example."""


class Check(NamedTuple):
    """A test of whether the mean of a quantity in our runs agrees with a value or upper bound from another paper."""

    claim: str
    horizon: int
    values: pd.Series
    reference: float
    source: str
    slack: float = 1e-9
    """How far the theory's value may itself be off, as when a limit is compared with a finite horizon."""
    at_most: bool = False
    exact: bool = False
    """Whether the theoretical value is for the very units that we simulated, so that sampling excuses no mismatch."""

    @property
    def agrees(self) -> bool:
        """Whether our mean agrees with the theory's value or upper bound, allowing for sampling error and ``slack``."""
        _, mean, low, high = estimate(self.values, LEVEL)
        low, high = (mean, mean) if self.exact or low is None or high is None else (low, high)
        return low - self.slack <= self.reference and (self.at_most or self.reference <= high + self.slack)


class Outcome(NamedTuple):
    """The payoffs per round of the platform and the user in one configuration, with a value for each unit.

    The report on other papers' results shows them for context, beside its checks against theory.
    """

    user: str
    horizon: int
    platform_earns: pd.Series
    user_keeps: pd.Series


class Classic(NamedTuple):
    """A result of another paper, with our checks of it and the payoffs that its section of our report shows."""

    title: str
    about: str
    checks: list[Check]
    outcomes: list[Outcome]


def _eligible(selection: Selection, env: str, optimizer: str) -> list[Group]:
    """Return the groups of runs of this env and optimizer that have no burn-in and no noise, as theory assumes."""
    return selection.groups_with({"env": env, "optimizer": optimizer, "env.burn_in": 0, "env.noise": 0})


def _user(group: Group) -> str:
    params = group.params
    return str(params["policy"]) + ("" if params["alpha"] is None else f" alpha={shown(params['alpha'])}")


def _outcome(group: Group) -> Outcome:
    return Outcome(_user(group), group.params["env.horizon"], group.values("V_O"), group.values("surplus"))


def _trap(selection: Selection) -> Classic:
    checks, outcomes = [], []
    for group in _eligible(selection, "bimatrix", "schedule"):
        params, earned = group.params, group.values("V_O")
        game, horizon, policy = params["env.game"], params["env.horizon"], params["policy"]
        edge = game["user"][0][0] if isinstance(game, dict) else 0
        if not 0 < edge < 1 or game != classics.trap_game(edge) or params["optimizer.plays"] not in (None, [0, 1]):
            continue
        outcomes.append(_outcome(group))
        if policy == "greedy":  # it loses the first round, one at the switch, and one to an odd horizon
            checks.append(Check("Earns 1 - e from greedy", horizon, earned, 1 - edge, "derived limit", 6 / horizon))
        elif policy == "hedge" and params.get("policy.realized"):
            expected = classics.trap_against_hedge(edge, params["policy.rate"], horizon)
            checks.append(Check("Earns from hedge", horizon, earned, expected, "derived at this horizon"))
        elif policy == "swap_regret":
            claim = "Earns at most the Stackelberg value from swap_regret"
            checks.append(Check(claim, horizon, earned, 0.0, "published bound", at_most=True))
    about = (
        'Deng, Schneider and Sivan, "Strategizing against No-regret Learners", 2019. The optimizer plays one reply for '
        "half of the horizon, and then the other. In the limit that earns 1 - e a round from any mean-based learner, "
        "where e is the small lead of the user's first action and the Stackelberg value is 0. Hedge is slow to leave "
        "a mixture, so it nears that limit only as the horizon grows."
    )
    return Classic("A patient optimizer exploits a mean-based learner", about, checks, outcomes)


def _over_values(buyers: dict[float, Group], metric: str) -> pd.Series:
    """Return each unit's expected metric for a buyer whose value is random, with the probabilities ``BAIT_VALUES``.

    ``buyers`` maps each possible value to the runs in which every buyer has that value.
    """
    weighted = [share * buyers[value].values(metric) for value, share in BAIT_VALUES.items()]
    return pd.concat(weighted, axis=1, join="inner").sum(axis=1)


def _bait(selection: Selection) -> Classic:
    markets: dict[str, dict[float, Group]] = defaultdict(dict)
    for group in _eligible(selection, "pricing", "schedule"):
        params = dict(group.params)
        value, top = params.pop("env.value_min", None), params.pop("env.value_max", None)
        if value == top and not params["env.price_min"] and params["env.price_max"] in (None, 1):
            markets[repr(sorted(params.items()))][value] = group
    checks, outcomes, fixed = [], [], defaultdict(list)
    for buyers in (buyers for buyers in markets.values() if buyers.keys() >= BAIT_VALUES.keys()):
        params, earned = buyers[1.0].params, _over_values(buyers, "V_O")
        horizon, plays, step = params["env.horizon"], params["optimizer.plays"], 1 / (params["env.prices"] - 1)
        if plays in (None, [0, params["env.prices"] - 1]):
            outcomes.append(Outcome(_user(buyers[1.0]), horizon, earned, _over_values(buyers, "surplus")))
            if params["policy"] == "hedge":  # it takes about 1 / rate rounds to change its mind
                limit = sum(share * classics.bait_revenue(value) for value, share in BAIT_VALUES.items())
                slack = (1 + 1 / params["policy.rate"]) / horizon
                checks.append(Check("Bait and switch earns from hedge", horizon, earned, limit, "derived limit", slack))
        elif len(plays) == 1 and params["policy"] == "greedy":
            fixed[horizon, step].append(earned)
    for (horizon, step), revenues in fixed.items():
        best = max(revenues, key=lambda earned: earned.mean())
        checks.append(Check("The best fixed price earns from greedy", horizon, best, 1 / 4, "derived", step))
    about = (
        'Braverman, Mao, Schneider and Weinberg, "Selling to a No-Regret Buyer", 2018. Values are 1/4, 1/2 and 1, with '
        "probabilities 1/2, 1/4 and 1/4, and each has its own learner. The seller gives the item away for half of the "
        "horizon, and then asks 1. The fixed prices are one step of the grid below a value, so that no tie decides."
    )
    return Classic("Bait and switch beats the best fixed price", about, checks, outcomes)


def _search(selection: Selection) -> Classic:
    checks, outcomes = [], []
    for group in _eligible(selection, "pricing", "fast_search"):
        params, values = group.params, group.values("value")
        horizon, steps = params["env.horizon"], params["env.prices"] - 1
        if params["env.price_min"] or params["env.price_max"] not in (None, 1) or params["env.values"]:
            continue
        outcomes.append(_outcome(group))
        if params["policy"] != "greedy" or values.max() >= 1:
            continue
        lost, bound = horizon * (values - group.values("V_O")), 2 * classics.search_phases(horizon) + 1
        settled = group.runs[0].curves["posted_price"].tail(2).nunique() == 1
        if settled and not steps & (steps - 1):  # only then is the grid one of halvings
            expected = float(classics.search_regret(values, horizon, 1 / steps).mean())
            checks.append(Check("Mean total regret", horizon, lost, expected, "derived for these values", exact=True))
        if horizon <= 2 * steps:  # past that the grid's own loss takes over
            worst = lost.nlargest(1)
            checks.append(Check("Worst total regret", horizon, worst, bound, "derived log log bound", at_most=True))
    about = (
        'Kleinberg and Leighton, "The Value of Knowing a Demand Curve", 2003. Against a truthful buyer, fast search '
        "has regret that grows as log log T. Each of its ceil(log2 log2 T) + 1 phases loses at most 2, and the rest "
        "of the horizon at most 1. Regret here is the revenue lost over all rounds against asking the value itself."
    )
    return Classic("Fast search finds a value at almost no cost", about, checks, outcomes)


def _monopoly(selection: Selection) -> Classic:
    checks, outcomes = [], []
    for group in _eligible(selection, "shared_price", "oracle"):
        params = group.params
        if params["env.values"] or params["env.value_min"] == params["env.value_max"]:
            continue
        low, high, horizon = params["env.value_min"], params["env.value_max"], params["env.horizon"]
        span = f"values from {shown(low)} to {shown(high)}"
        outcomes.append(_outcome(group)._replace(user=f"{_user(group)}, {span}"))
        if params["policy"] == "greedy":
            price, kept = classics.monopoly(low, high)
            grid = np.linspace(params["env.price_min"] or 0, params["env.price_max"] or 1, params["env.prices"])
            slack = 1e-9 + (0 if np.isclose(grid, price).any() else grid[1] - grid[0])
            checks.append(Check(f"Price, {span}", horizon, group.values("posted_price"), price, "derived", slack))
            checks.append(Check(f"Buyers keep, {span}", horizon, group.values("surplus"), kept, "derived", slack))
    about = (
        "With values uniform on [a, b] and a at most b / 2, a seller who must post one price to all asks b / 2, and "
        "buyers keep b^2 / (8 (b - a))."
    )
    return Classic("One price for all", about, checks, outcomes)


def classics_of(selection: Selection) -> list[Classic]:
    """Return the results of other papers that these runs have the right settings to check, with the checks."""
    every = (part(selection) for part in (_trap, _bait, _search, _monopoly))
    return [classic for classic in every if classic.checks or classic.outcomes]


def _mean(values: pd.Series, digits: int = 3) -> Cell:
    """Return a table cell with the mean of the units' values, and its 95% interval unless they are all equal.

    Many of these values are constant by design, so no interval is marked as resting on too few units.
    """
    mean = estimate(values)
    return estimated(mean._replace(low=None, high=None) if mean.low == mean.high else mean, digits)


def _reference(check: Check) -> Cell:
    text = number(check.reference)
    return Cell(f"at most {text}" if check.at_most else text, f"± {check.slack:.2g}" if check.slack > 1e-6 else "")


def _checks(checks: Sequence[Check]) -> Table:
    rows: Rows = [
        [
            check.claim,
            f"{check.horizon:,}",
            _mean(check.values, 4),
            _reference(check),
            check.source,
            Cell("agrees") if check.agrees else Cell("differs", bold=True),
        ]
        for check in sorted(checks, key=lambda check: (check.claim, check.horizon))
    ]
    header = ["result", "rounds", "ours", "reference", "which is", "verdict"]
    return Table("Our means, with 95% intervals, beside their references.", header, rows, prose=(4, 5))


def _outcomes(outcomes: Sequence[Outcome]) -> Table:
    rows: Rows = [
        [user, f"{horizon:,}", _mean(earned), _mean(kept)]
        for user, horizon, earned, kept in sorted(outcomes, key=lambda outcome: outcome[:2])
    ]
    header = ["user", "rounds", "the platform earns", "the user keeps"]
    return Table("How each user fares, a round.", header, rows, 2)


def blocks(selection: Selection) -> Iterator[Block]:
    """Yield the text and tables of the report that checks our runs against results of other papers."""
    if not (every := classics_of(selection)):
        raise UnopError("none of these runs is in the setting of a classic; name a --metric to see their table")
    verdicts = [check.agrees for classic in every for check in classic.checks]
    yield (
        f"{sum(verdicts)} of {len(verdicts)} checks agree: the reference, give or take the error shown with it, lies "
        f"within our {LEVEL:.1%} interval, or a bound is not below it. A published reference is the paper's theorem; "
        "a derived one is worked out from its setting, with no simulation."
    )
    for title, about, checks, outcomes in every:
        yield from (Heading(title), about)
        if checks:
            yield _checks(checks)
        if outcomes:
            yield _outcomes(outcomes)
