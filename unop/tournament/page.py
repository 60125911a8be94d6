"""Lays out a tournament's report: each world's ranking first, and then the rankings that combine them."""

import functools
import itertools
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from unop.report.render.blocks import Block, Details, Heading, Pictures, Rows, Table
from unop.report.render.cells import estimated, number
from unop.report.render.markup import Cell
from unop.report.stats import notes
from unop.report.stats.intervals import FEW, Estimate
from unop.tournament import entrants, fragility
from unop.tournament.matches import EXPLOITER, LEAGUES, PAYOFFS
from unop.tournament.standings import CRITERIA, Standings

if TYPE_CHECKING:
    from unop.report.plots import Plot

_WHO = {
    ("user", "learning"): "Users against the platforms that must learn",
    ("user", "told"): "Users against the platforms that are told",
    ("user", "scripted"): "Users against the platforms that follow a script",
    ("platform", "learning"): "Platforms that must learn",
    ("platform", "told"): "Platforms that are told",
    ("platform", "scripted"): "Platforms that follow a script",
}
_BY = {"mean": "mean", "worst": "worst opponent"}


def _rank(row: pd.Series) -> Cell:
    rank, best, worst = (int(row[key]) for key in ("rank", "best_rank", "worst_rank"))
    return Cell(str(rank), f"[{best} to {worst}]" if best < worst else "", rank == 1)


def _score(row: pd.Series) -> Cell:
    """Return a table cell with the score and 95% interval from one row of a ranking, in bold for the winner.

    The interval is never marked as resting on too few units, since that test needs a scale with a meaningful zero.
    """
    low, high = (None if np.isnan(row[key]) else row[key] for key in ("low", "high"))
    return estimated(Estimate(int(row["n"]), row["score"], low, high), bold=int(row["rank"]) == 1)


def _first(ranking: pd.DataFrame) -> list[str]:
    return list(ranking.index[ranking["rank"] == 1])


def _winner_changes(rankings: list[pd.DataFrame], key: str) -> bool:
    """Return whether the winner differs between these rankings, so that no entrant is first in every one of them.

    ``key`` is the column that says who is first: ``rank``, or ``best_rank`` to count statistical ties as first too.
    """
    return not set.intersection(*(set(ranking.index[ranking[key] == 1]) for ranking in rankings if len(ranking)))


def _count_changes(series: list[list[pd.DataFrame]]) -> list[int]:
    """Count how often a tournament's winner depends on a choice, such as the horizon.

    Each item of ``series`` is a list of rankings that differ in that choice. Return the number of lists in which the
    winner changes, and the number in which it changes by more than chance.
    """
    return [sum(_winner_changes(rankings, key) for rankings in series) for key in ("rank", "best_rank")]


class TournamentPage:
    """Builds a tournament report's text and tables. ``heatmap(side, world, horizon)`` draws its payoff figures."""

    def __init__(self, standings: Standings, heatmap: Callable[[str, str, int], "Plot"]) -> None:
        self.standings, self.heatmap, self.horizons = standings, heatmap, standings.horizons
        self.marked = entrants.marked(standings.matches)

    def _name(self, side: str, name: object) -> str:
        return self.marked[str(name)] if side == "user" else str(name)

    def _names(self, side: str, names: list[str]) -> str:
        return notes.some([self._name(side, name) for name in names], 2, ", ")

    def _leader(self, side: str, ranking: pd.DataFrame) -> Cell:
        """Return a table cell that names a ranking's winners, and says how many others are statistically tied."""
        close = int((ranking["best_rank"] == 1).sum()) - len(_first(ranking))
        others = f"(or {close} {'others' if close > 1 else 'other'})" if close > 0 else ""
        return Cell(self._names(side, _first(ranking)), others)

    def _exploited(self, world: str) -> dict[str, dict[str, str | Cell]]:
        """Return table cells with each user's score and payoff against platforms that play an exact best response.

        The result is indexed as ``cells[platform][user]``.
        """
        standings, cells = self.standings, dict[str, dict[str, str | Cell]]()
        for match in standings.matches:
            if match[:3] == (world, self.horizons[-1], EXPLOITER):
                score, payoff = (each("user", match).mean() for each in (standings.score, standings.payoff))
                has_scale = len(set(standings.scales["user", world])) > 1
                cell = Cell(f"{score:z.3f}" if has_scale else "no score", f"(payoff {number(payoff, 3)})")
                cells.setdefault(match.platform, {})[match.user] = cell
        return cells

    def _table(self, side: str, league: str, arena: str) -> Iterator[Table]:
        mean, worst = (self.standings.ranking(side, by, league, arena) for by in CRITERIA)
        if mean.empty:
            return
        exploited = self._exploited(arena) if side == "user" and league == "learning" else {}
        rows: Rows = [
            [
                self._name(side, name),
                *(cell(each) for each in (row, worst.loc[name]) for cell in (_score, _rank)),
                *(cells.get(str(name), "not solved") for cells in exploited.values()),
            ]
            for name, row in mean.iterrows()
        ]
        caption = f"{_WHO[side, league]}, in {arena}, at {self.horizons[-1]:,} rounds."
        yield Table(caption, [side, "mean", "rank", _BY["worst"], "rank by worst", *exploited], rows)

    def _tables(self, sides: list[str], leagues: list[str], arenas: list[str]) -> Iterator[Table]:
        for contest in itertools.product(sides, leagues, arenas):
            yield from self._table(*contest)

    def _fragility(self) -> Iterator[Block]:
        mean, worst = (fragility.variants(self.standings, by) for by in CRITERIA)
        if len(mean) < 2 or len(mean.get(fragility.AS_ENTERED, ())) < 2:
            return
        entered = mean[fragility.AS_ENTERED]
        moved, surely = _count_changes([[entered, variant] for variant in mean.values()])
        caption = (
            f"The first user overall, against the platforms that must learn, at {self.horizons[-1]:,} rounds. "
            f"By the mean, {moved} of these {len(mean) - 1} changes give another winner"
        ) + (f", {surely} of them by more than chance." if moved else ".")
        rows: Rows = [[change, *(self._leader("user", by[change]) for by in (mean, worst))] for change in mean]
        yield Table(caption, ["tournament", *(f"by {name}" for name in _BY.values())], rows, 1, (1, 2))
        if len(worlds := self.standings.worlds) > 1:
            rows = [
                [world, f"{low} to {high}%", self._names("user", names)]
                for world in worlds
                for low, high, names in fragility.winners_by_weight(self.standings, world)
            ]
            caption = "The first of those users as one world's weight moves, and the others share the rest equally."
            yield Table(
                f"{caption} As entered, each has {1 / len(worlds):.0%}.", ["world", "weight", "user"], rows, 2, (2,)
            )

    def _contests(self, side: str, league: str, by: str) -> Iterator[tuple[str, list[pd.DataFrame]]]:
        """Yield the name of each set of worlds that the tournament ranks over, with a ranking for every horizon.

        A set is skipped if none of its rankings has at least two entrants.
        """
        for arena in self.standings.arenas:
            rankings = [self.standings.ranking(side, by, league, arena, horizon) for horizon in self.horizons]
            if max(map(len, rankings)) > 1:
                yield arena, rankings

    def _ranks_by_horizon(self, side: str, league: str) -> Iterator[Table]:
        for by in CRITERIA:
            for arena, rankings in self._contests(side, league, by):
                names = dict.fromkeys(name for ranking in reversed(rankings) for name in ranking.index)
                rows = [
                    [self._name(side, name), *(_rank(r.loc[name]) if name in r.index else "" for r in rankings)]
                    for name in names
                ]
                yield Table(f"Rank by {_BY[by]}, in {arena}.", [side, *self._rounds], rows)

    @property
    def _rounds(self) -> list[str]:
        return [f"{horizon:,} rounds" for horizon in self.horizons]

    def _winners_by_horizon(self) -> Iterator[Block]:
        if len(self.horizons) == 1:
            yield "These runs have one horizon, so they cannot show whether it decides the winner."
        for side, league in itertools.product(PAYOFFS, LEAGUES):
            contests = [(*contest, by) for by in CRITERIA for contest in self._contests(side, league, by)]
            if not contests:
                continue
            moved, surely = _count_changes([rankings for _, rankings, _ in contests])
            caption = f"{_WHO[side, league]}: who comes first, and how many more cannot be told from first."
            if len(self.horizons) > 1:
                caption += f" The horizon changes the winner in {moved} of these {len(contests)} rankings"
                caption += f", in {surely} of them by more than chance." if moved else "."
            rows: Rows = [
                [arena, _BY[by], *(self._leader(side, each) for each in rankings)] for arena, rankings, by in contests
            ]
            yield Table(caption, ["in", "by", *self._rounds], rows, 2, range(2, 2 + len(self.horizons)))
            yield Details("Every rank at every horizon", self._ranks_by_horizon(side, league))

    def _heatmaps(self, world: str, horizon: int) -> list["Plot"]:
        return [self.heatmap(side, world, horizon) for side in PAYOFFS]

    def _payoffs(self) -> Iterator[Block]:
        standings = self.standings
        for world in standings.worlds:
            horizon = max(match.horizon for match in standings.matches if match.world == world)
            if ("user", world) in standings.scales:
                ours, theirs = ("{:z.3g} to {:z.3g}".format(*standings.scales[side, world]) for side in PAYOFFS)
                yield f"In {world}, scores of 0 to 1 are payoffs of {ours} for users, and of {theirs} for platforms."
            yield Pictures(f"Mean payoff a round in {world}.", functools.partial(self._heatmaps, world, horizon))

    def _opening(self) -> Iterator[Block]:
        matches, worlds = self.standings.matches, self.standings.worlds
        units = len(self.standings.payoff("user", matches[0]))
        users, platforms = (len({getattr(match, side) for match in matches}) for side in PAYOFFS)
        told, scripted, exact = (
            ", ".join(sorted({match.platform for match in matches if match.league == league}))
            for league in ("told", "scripted", EXPLOITER)
        )
        if units < FEW:
            notes.note(f"With {units} units a match, neither the intervals nor the ranges of ranks can be trusted.")
        yield (
            f"{users} users met {platforms} platforms in {len(matches):,} matches of {units} paired units, in "
            f"{', '.join(worlds)}. The platforms that are told the user's curve or payoffs ({told or 'none'}) are kept "
            "apart from those that must learn"
            + (f", and so are those that follow a script ({scripted})." if scripted else ".")
        )
        yield (
            "A score of 0 is that side's lowest mean payoff in any match of a world, and 1 its highest. The mean is "
            "over the opponents in each world. The worst opponent is only the hardest of that table's kind that "
            "entered, and one built for the purpose may be harder. Beside a score is its 95% interval. Beside a rank "
            "are the ranks that it cannot be told apart from."
        )
        if exact:
            yield (
                f"The column {exact} gives what a user keeps against the exact best response to its policy, where that "
                "could be solved. It counts in no rank or scale, so it can lie below 0. That platform seeks its own "
                "payoff, so outside a zero-sum game another may leave the user less."
            )
        yield from entrants.caveats(matches)

    def blocks(self) -> Iterator[Block]:
        """Yield the headings, paragraphs, tables and figures of the tournament's report, in reading order."""
        standings, sides = self.standings, list(PAYOFFS)
        several = [arena for arena, worlds in standings.arenas.items() if len(worlds) > 1]
        yield from self._opening()
        for side in sides:
            yield Heading(f"The {side}s in each world")
            yield from self._tables([side], ["learning"], standings.worlds)
        if several:
            yield Heading("Over several worlds")
            yield "Here the worlds count equally. That is a choice, and so is who entered: both can decide the winner."
            yield from self._tables(sides, ["learning"], several)
        if fragile := list(self._fragility()):
            yield Heading("Do the worlds, the entrants or the weights decide the winner?")
            yield from fragile
        if any(match.league in LEAGUES[1:] for match in standings.matches):
            yield Heading("The platforms that are told, or follow a script")
            yield from self._tables(sides, ["told"], list(standings.main_arenas))
            rest = [arena for arena in standings.arenas if arena not in standings.main_arenas]
            yield Details("Those that are told, world by world", self._tables(sides, ["told"], rest))
            yield from self._tables(["user"], ["scripted"], list(standings.arenas)[:1])
            yield Details(
                "Those that follow a script, world by world", self._tables(sides, ["scripted"], standings.worlds)
            )
        yield Heading("Does the horizon decide the winner?")
        yield from self._winners_by_horizon()
        yield Heading("Payoffs")
        yield from self._payoffs()
        yield Heading("Who could not play")
        yield entrants.unplayed_block(standings.matches)
        yield Details("The entrants' settings", [entrants.settings_table(standings.matches)])
