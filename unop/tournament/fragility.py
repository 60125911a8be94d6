"""Measures how far a tournament's winning user depends on which worlds and players enter, and on their weights."""

import itertools
from collections import Counter
from collections.abc import Iterator

import numpy as np
import pandas as pd

from unop.arrays import near_best
from unop.report.stats import notes
from unop.tournament.standings import Standings

WEAK = 2
"""How many of the lowest-ranked users or platforms are left out, to see whether the tournament's winner changes."""
AS_ENTERED = "as entered"


def _without_weak(standings: Standings) -> Iterator[tuple[str, Standings]]:
    """Yield up to two smaller tournaments: one without the weakest users, and one without the weakest platforms.

    Each comes as a description and its standings. Either can have another winner, since scores are scaled from the
    lowest payoff of any user, and are averaged over all platforms.
    """
    ranking = standings.ranking()
    weak = list(ranking.index[-WEAK:])
    if len(ranking) >= WEAK + 2 and (ranking.loc[weak, "rank"] > 1).all():
        rest = [match for match in standings.matches if match.user not in weak]
        yield f"without the last users, {' and '.join(weak)}", Standings(rest)
    platforms = {world: standings.ranking("platform", arena=world).index for world in standings.worlds}
    last = {(world, name) for world, names in platforms.items() if len(names) > WEAK for name in names[-WEAK:]}
    if last:
        rest = [match for match in standings.matches if (match.world, match.platform) not in last]
        yield f"without the last {WEAK} platforms of each world that has more", Standings(rest)


def variants(standings: Standings, by: str) -> dict[str, pd.DataFrame]:
    """Rank the users against the learning platforms again under changes that should not decide the winner.

    The rankings are keyed by a description of the change, such as dropping a world, and include the unchanged one.
    Only users who played in every world are ranked, so that dropping a world lets nobody new in.
    """
    worlds, envs = standings.worlds, {match.world: match.group.params["env"] for match in standings.matches}
    even, sizes, horizon = dict.fromkeys(worlds, 1.0), Counter(envs.values()), standings.horizons[-1]
    weights = {AS_ENTERED: even}
    if len(worlds) > 1:
        weights |= {f"without {world}": even | {world: 0.0} for world in worlds}
    if len(set(sizes.values())) > 1:
        weights["with equal weight for each env"] = {world: 1 / sizes[envs[world]] for world in worlds}
    rankings = {change: standings.weighted("user", by, "learning", horizon, each) for change, each in weights.items()}
    with notes.collected(quiet=True):  # the whole tournament has made the same notes
        for change, smaller in _without_weak(standings):
            rankings[change] = smaller.weighted("user", by, "learning", horizon, even)
    return {change: ranking for change, ranking in rankings.items() if len(ranking)}


def winners_by_weight(standings: Standings, world: str) -> list[tuple[int, int, list[str]]]:
    """Return which users lead the tournament as one world's weight in the mean score goes from 0 to 100%.

    The other worlds share the rest equally. Each entry is (first percent, last percent, the winners in that range).
    """
    only = {other: float(other == world) for other in standings.worlds}
    alone, others = (
        standings.weighted("user", "mean", "learning", standings.horizons[-1], weights)["score"].sort_index()
        for weights in (only, {other: 1 - weight for other, weight in only.items()})
    )
    scores = np.linspace(others.to_numpy(), alone.to_numpy(), 101)
    stretches = itertools.groupby(range(101), lambda percent: list(alone.index[near_best(scores[percent])]))
    return [(percents[0], percents[-1], names) for names, run in stretches if (percents := list(run))]
