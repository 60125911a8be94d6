"""Ranks a tournament's users and platforms by their payoffs in its matches."""

import itertools
import math
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from functools import cached_property, reduce
from typing import Any

import numpy as np
import pandas as pd

from unop.arrays import Array, snap
from unop.errors import UnopError
from unop.report.stats import notes
from unop.report.stats.groups import Group
from unop.report.stats.intervals import estimate, student
from unop.tournament.matches import EXPLOITER, LEAGUES, PAYOFFS, Match

CRITERIA = ("mean", "worst")
EVERY_WORLD = "every world"
COLUMNS = ("score", "low", "high", "n", "rank", "best_rank", "worst_rank")


def rank_ranges(scores: Array) -> tuple[Array, Array, Array]:
    """Rank a tournament's entrants by mean score, from an array of scores ``(entrants, units)``.

    Return three arrays: each entrant's rank, and the best and the worst rank that it could have at 95% confidence. Two
    entrants are told apart by a paired t-test, with Bonferroni's correction. Equal scores share a rank.
    """
    entrants, units = scores.shape
    differences = snap(scores[:, None] - scores, 1.0)
    lead, reach = snap(differences.mean(axis=-1), 1.0), np.full((entrants, entrants), np.inf)
    if units > 1:
        reach = student(1 - 0.05 / max(entrants - 1, 1), units) * differences.std(axis=-1, ddof=1) / math.sqrt(units)
    return 1 + (lead < 0).sum(axis=1), 1 + (lead < -reach).sum(axis=1), entrants - (lead > reach).sum(axis=1)


def one_of(key: str, value: Any, options: Sequence[Any]) -> Any:
    """Return ``value`` if it is one of the options, and otherwise raise an error that lists them."""
    if value not in options:
        raise UnopError(f"there is no {key} {value!r} in this tournament. Valid: {', '.join(map(str, options))}")
    return value


def _complete(matches: list[Match]) -> list[Match]:
    """Return the matches left after dropping users and platforms until every user has met every platform.

    Whoever lacks the largest share of their matches is dropped first.
    """
    while True:
        users, platforms = Counter(match.user for match in matches), Counter(match.platform for match in matches)
        if len(matches) == len(users) * len(platforms):
            return matches
        _, side, name = min(
            *((count / len(platforms), "user", name) for name, count in users.items()),
            *((count / len(users), "platform", name) for name, count in platforms.items()),
        )
        first = matches[0]
        notes.note(
            f"{name} lacks some matches of the {first.league} platforms in {first.world} at {first.horizon} rounds, "
            "so it takes no part in that ranking."
        )
        matches = [match for match in matches if getattr(match, side) != name]


class Standings:
    """Scores a tournament's matches, and ranks its users and its platforms.

    A score is a payoff, rescaled so that worlds can be compared. For users, 0 is the lowest mean payoff of a user in
    any match of that world, and 1 is the highest. Platforms are scored likewise. Matches against the ``exploiter``
    optimizer, which plays an exact best response to the user, count in neither the scale nor the rankings.
    """

    def __init__(self, matches: Sequence[Match]) -> None:
        self.matches = list(matches)
        self._scored = [match for match in matches if match.league != EXPLOITER]
        self.horizons = sorted({match.horizon for match in self._scored or self.matches})
        self._payoffs: dict[tuple[str, Group], Array] = {}

    @cached_property
    def main_arenas(self) -> dict[str, list[str]]:
        """Maps the name of each of the tournament's main rankings to the worlds that it covers.

        There is one ranking over all worlds, and one for each env, over the worlds that are settings of that env.
        """
        by_env: dict[str, dict[str, None]] = defaultdict(dict)
        for match in sorted(self._scored or self.matches, key=lambda match: match.group.params["env"] == "bimatrix"):
            by_env[match.group.params["env"]][match.world] = None
        every = [world for worlds in by_env.values() for world in worlds]
        arenas = {EVERY_WORLD: every} if len(by_env) > 1 else {}
        for env, worlds in by_env.items():
            name = "the games" if env == "bimatrix" else f"all {env}"
            arenas[name if len(worlds) > 1 else next(iter(worlds))] = list(worlds)
        return arenas

    @cached_property
    def arenas(self) -> dict[str, list[str]]:
        """Maps the name of each of the tournament's rankings to the worlds that it covers.

        A world here is an env with its settings, such as one game. A ranking covers all, those of one env, or just one.
        """
        return self.main_arenas | {world: [world] for worlds in self.main_arenas.values() for world in worlds}

    @property
    def worlds(self) -> list[str]:
        """The names of the tournament's worlds (envs with their settings), with the matrix games last."""
        return next(iter(self.arenas.values()))

    @cached_property
    def _fields(self) -> dict[tuple[str, int, str], list[Match]]:
        """The lists of matches that are ranked together, by world, horizon and kind of platform."""
        fields = defaultdict(list)
        for match in self._scored:
            fields[match[:3]].append(match)
        return {key: _complete(matches) for key, matches in fields.items()}

    @cached_property
    def _units(self) -> pd.Index:
        """The (seed, unit) pairs that were played in every match, to compare all matches on the same units."""
        indices = [match.group.table.index for match in self._scored or self.matches]
        shared = reduce(lambda one, other: one if one.equals(other) else one.intersection(other), indices)
        if shared.empty:
            raise UnopError("these matches have no seed in common, so they cannot be ranked; choose one with --where")
        if len(shared) < max(map(len, indices)):
            notes.note(f"The matches have unequal units; they are ranked on the {len(shared)} that all of them have.")
        return shared

    @cached_property
    def _units_are_given(self) -> bool:
        return any(match.group.runs[0].units_are_given for match in self.matches)

    def payoff(self, side: str, match: Match) -> Array:
        """Return the payoff of the ``user`` or the ``platform`` in a match, as an array with a value for each unit."""
        if match.league == EXPLOITER:
            return np.full(len(self._units), match.group.values(match.metric(side)).mean())
        if (side, match.group) not in self._payoffs:
            values = match.group.table[match.metric(side)]
            values = values if values.index.equals(self._units) else values.loc[self._units]
            values = values.groupby("unit").mean() if self._units_are_given else values
            self._payoffs[side, match.group] = values.to_numpy()
        return self._payoffs[side, match.group]

    @cached_property
    def scales(self) -> dict[tuple[str, str], tuple[float, float]]:
        """The payoffs that score 0 and 1: the lowest and the highest mean payoff among the matches of a world.

        The keys are ``("user", world)`` and ``("platform", world)``.
        """
        means = defaultdict(list)
        for side, match in itertools.product(PAYOFFS, self._scored):
            means[side, match.world].append(float(self.payoff(side, match).mean()))
        return {key: (min(values), max(values)) for key, values in means.items()}

    def score(self, side: str, match: Match) -> Array:
        """Return the score of the ``user`` or the ``platform`` in a match, as an array with a value for each unit.

        A score is the payoff, rescaled so that this side's worst match in the same world averages 0 and its best 1.
        """
        low, high = self.scales[side, match.world]
        return (self.payoff(side, match) - low) / (float(snap(np.array(high - low), abs(high))) or math.inf)

    def _in_world(self, side: str, by: str, field: Sequence[Match]) -> dict[str, Array]:
        against = defaultdict(list)
        for match in field:
            against[getattr(match, side)].append(self.score(side, match))
        return {
            name: np.mean(scores, axis=0) if by == "mean" else min(scores, key=np.mean)
            for name, scores in against.items()
        }

    def ranking(
        self,
        side: str = "user",
        by: str = "mean",
        league: str = "learning",
        arena: str | None = None,
        horizon: int | None = None,
    ) -> pd.DataFrame:
        """Rank the users or the platforms: a row for each, with its score, its rank, and the 95% range of both.

        Args:
            side: whom to rank, ``user`` or ``platform``.
            by: whether an entrant's score in a world is its ``mean`` over its opponents, or its ``worst`` against any
                of them. The worlds' scores are then averaged with equal weight.
            league: which platforms take part: those that are ``learning`` how the user responds, those that are
                ``told`` it, or those whose play is ``scripted``.
            arena: the name of a set of worlds in :attr:`arenas`, by default all worlds. Only entrants who played in
                every world of the set are ranked.
            horizon: the number of rounds of the matches that count, by default the longest.
        """
        side, by = one_of("side", side, list(PAYOFFS)), one_of("criterion", by, CRITERIA)
        league, arena = one_of("league", league, LEAGUES), arena or next(iter(self.arenas))
        horizon = one_of("horizon", horizon or self.horizons[-1], self.horizons)
        played = self.arenas[one_of("arena", arena, list(self.arenas))]
        return self.weighted(side, by, league, horizon, dict.fromkeys(played, 1.0))

    def weighted(self, side: str, by: str, league: str, horizon: int, weights: Mapping[str, float]) -> pd.DataFrame:
        """Rank the users or platforms that played in all the worlds in ``weights``, by their weighted mean score."""
        fields = [self._fields.get((world, horizon, league)) for world in weights]
        each = [self._in_world(side, by, field) if field else {} for field in fields]
        names = [name for name in each[0] if all(name in scores for scores in each)]
        if not names:
            return pd.DataFrame(columns=list(COLUMNS), index=pd.Index([], name=side))
        scores = np.array([np.average([world[name] for world in each], 0, list(weights.values())) for name in names])
        estimates = [(mean, low, high, n) for n, mean, low, high in map(estimate, scores)]
        rows = [(*numbers, *ranks) for numbers, *ranks in zip(estimates, *rank_ranges(scores), strict=True)]
        table = pd.DataFrame(rows, pd.Index(names, name=side), list(COLUMNS)).astype({"low": float, "high": float})
        return table.sort_values(["rank", side])
