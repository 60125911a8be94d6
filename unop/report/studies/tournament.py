"""A tournament's heat maps and page."""

import functools
import itertools
import json
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from unop.errors import UnopError
from unop.manifest.entries import PARTS
from unop.report.render.blocks import Block, Details, Heading, Pictures, Rows, Table, render
from unop.report.render.cells import estimated
from unop.report.render.markup import Cell
from unop.report.stats import notes, settings
from unop.report.stats.intervals import FEW, Estimate
from unop.report.studies.standings import CRITERIA, LEAGUES, PAYOFFS, Standings

if TYPE_CHECKING:
    from unop.report.plots import Plot

ANY = "*"
_WHO = {
    ("user", "learning"): "Users against the platforms that must learn",
    ("user", "told"): "Users against the platforms that are told",
    ("platform", "learning"): "Platforms that must learn",
    ("platform", "told"): "Platforms that are told",
}
_BY = {"mean": "mean", "worst": "worst case"}


def _rank(row: pd.Series) -> Cell:
    rank, best, worst = (int(row[key]) for key in ("rank", "best_rank", "worst_rank"))
    return Cell(str(rank), f"[{best} to {worst}]" * (best < worst), rank == 1)


def _score(row: pd.Series) -> Cell:
    """Never marked as doubtful: a score's zero is arbitrary, so a spread that is small beside it means nothing."""
    low, high = (None if np.isnan(row[key]) else row[key] for key in ("low", "high"))
    return estimated(Estimate(int(row["n"]), row["score"], low, high), bold=int(row["rank"]) == 1)


def _first(ranking: pd.DataFrame) -> list[str]:
    return list(ranking.index[ranking["rank"] == 1])


def _changes(rankings: list[pd.DataFrame], key: str) -> bool:
    """Whether nobody has a 1 under this key in all of the rankings."""
    return not set.intersection(*(set(ranking.index[ranking[key] == 1]) for ranking in rankings if len(ranking)))


def _leader(ranking: pd.DataFrame) -> Cell:
    close = int((ranking["best_rank"] == 1).sum()) - len(_first(ranking))
    return Cell(notes.some(_first(ranking), 2, ", "), f"(or {close} other{'s' * (close > 1)})" * (close > 0))


class Tournament(Standings):
    """Every user against every platform: ``unop.results(study="tournament").tournament()``."""

    def payoffs(self, side: str = "user", world: str | None = None, horizon: int | None = None) -> pd.DataFrame:
        """That side's mean payoff a round, by user and platform, in the first world and at the longest horizon."""
        world, horizon = world or next(iter(self.arenas.values()))[0], horizon or self.horizons[-1]
        matches = [match for match in self.matches if match[:2] == (world, horizon)]
        if side not in PAYOFFS or not matches:
            worlds = ", ".join(dict.fromkeys(match.world for match in self.matches))
            raise UnopError(f"the sides are user and platform, the worlds {worlds}, and the horizons {self.horizons}")
        rows = [(match.user, match.league, match.platform, self.payoff(side, match).mean()) for match in matches]
        long = pd.DataFrame(rows, columns=["user", "league", "platform", "payoff"])
        return long.pivot_table("payoff", "user", ["league", "platform"])

    def heatmap(self, side: str = "user", world: str | None = None, horizon: int | None = None) -> "Plot":
        """:meth:`payoffs` as a matplotlib figure. The platforms that are told stand apart, on the right."""
        from unop.report import plots

        world, horizon = world or next(iter(self.arenas.values()))[0], horizon or self.horizons[-1]
        table = self.payoffs(side, world, horizon)
        learning = sum(league == "learning" for league, _ in table.columns)
        table.columns = pd.Index([name + " (told)" * (league == "told") for league, name in table.columns])
        if 0 < learning < len(table.columns):
            table.insert(learning, "", np.nan)
        title = f"The {side}'s payoff: {world}, {horizon:,} rounds"
        return plots.heatmap(table, title, digits=2 if 0.1 <= np.nanmax(table.abs()) < 100 else None)

    def unplayed(self) -> pd.DataFrame:
        """Who did not meet whom, and why. A star stands for everyone."""
        played = [tuple(match.group.params[part] for part in PARTS) for match in self.matches]
        tags = {run.tags[key] for m in self.matches for run in m.group.runs for key in run.tags if ".unplayed" in key}
        known = set(played) | {(env, user, ANY) for env, user, _ in played} | {(env, ANY, it) for env, _, it in played}
        skips = {
            key: skip["reason"]
            for skip in itertools.chain.from_iterable(map(json.loads, sorted(tags)))
            if (key := (skip["env"], skip["policy"], skip["optimizer"])) not in known
        }
        rows = [(*key, reason) for key, reason in sorted(skips.items())]
        met = {(match.world, match.horizon, match.user, match.platform) for match in self.matches}
        envs = {match[:2]: match.group.params["env"] for match in self.matches}
        users = {match.user: match.group.params["policy"] for match in self.matches}
        platforms = {match.platform: match.group.params["optimizer"] for match in self.matches}
        for ((world, horizon), env), user, platform in itertools.product(envs.items(), users, platforms):
            keys = itertools.product([env], [users[user], ANY], [platforms[platform], ANY])
            if (world, horizon, user, platform) not in met and not any(key in skips for key in keys):
                rows.append((world, user, platform, "no finished run; it failed, or was not asked for"))
        return pd.DataFrame(list(dict.fromkeys(rows)), columns=["world", "user", "platform", "reason"])

    def page(self, out: str | Path | None = None) -> str:
        """One self-contained HTML page, also written to ``out``."""
        text = render(self.title, self.blocks(), "html")
        if out is not None:
            Path(out).write_text(text, "utf-8")
        return text

    @property
    def title(self) -> str:
        """It says if any match is a quick run."""
        return "Tournament" + " (quick)" * any(match.group.runs[0].quick for match in self.matches)

    def __repr__(self) -> str:
        with notes.collected(quiet=True):
            return render(self.title, self.blocks(), "text")

    def _table(self, side: str, league: str, arena: str) -> Iterator[Table]:
        mean, worst = (self.ranking(side, by, league, arena) for by in CRITERIA)
        rows: Rows = [
            [str(name), _score(row), _rank(row), _score(worst.loc[name]), _rank(worst.loc[name])]
            for name, row in mean.iterrows()
        ]
        if rows:
            caption = f"{_WHO[side, league]}, in {arena}, at {self.horizons[-1]:,} rounds."
            yield Table(caption, [side, "mean", "rank", "worst case", "rank by worst case"], rows)

    def _contests(self, side: str, league: str, by: str) -> Iterator[tuple[str, list[pd.DataFrame]]]:
        """Each arena in which two or more are ranked, with its ranking at every horizon."""
        for arena in self.arenas:
            rankings = [self.ranking(side, by, league, arena, horizon) for horizon in self.horizons]
            if max(map(len, rankings)) > 1:
                yield arena, rankings

    def _moves(self, side: str, league: str) -> Iterator[Table]:
        for by in CRITERIA:
            for arena, rankings in self._contests(side, league, by):
                names = dict.fromkeys(name for ranking in reversed(rankings) for name in ranking.index)
                rows = [[name, *(_rank(r.loc[name]) if name in r.index else "" for r in rankings)] for name in names]
                yield Table(f"Rank by {_BY[by]}, in {arena}.", [side, *self._rounds], rows)

    @property
    def _rounds(self) -> list[str]:
        return [f"{horizon:,} rounds" for horizon in self.horizons]

    def _winners(self) -> Iterator[Block]:
        if len(self.horizons) == 1:
            yield "These runs have one horizon, so they cannot show whether it decides the winner."
        for side, league in itertools.product(PAYOFFS, LEAGUES):
            contests = [(*contest, by) for by in CRITERIA for contest in self._contests(side, league, by)]
            if not contests:
                continue
            moved, surely = (sum(_changes(each, key) for _, each, _ in contests) for key in ("rank", "best_rank"))
            caption = f"{_WHO[side, league]}: who comes first, and how many more cannot be told from first."
            if len(self.horizons) > 1:
                caption += f" The horizon changes the winner in {moved} of these {len(contests)} rankings"
                caption += f", in {surely} of them by more than chance." if moved else "."
            rows: Rows = [[arena, _BY[by], *map(_leader, rankings)] for arena, rankings, by in contests]
            yield Table(caption, ["in", "by", *self._rounds], rows, 2, range(2, 2 + len(self.horizons)))
            yield Details("Every rank at every horizon", self._moves(side, league))

    def _absent(self) -> Iterator[Block]:
        rows: Rows = []
        by_reason: dict[tuple[str, str], dict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
        for world, user, platform, reason in self.unplayed().itertuples(index=False):
            by_reason[world, reason][user].append(platform)
        for (world, reason), by_user in by_reason.items():
            alike = defaultdict(list)
            for user, platforms in by_user.items():
                alike[tuple(platforms)].append(user)
            for others, users in alike.items():
                who = (", ".join("all" if name == ANY else name for name in names) for names in (users, others))
                rows.append([world, *who, reason])
        header = ["in", "users", "platforms", "why"]
        yield Table("Pairs that did not play.", header, rows, 1, (1, 2, 3)) if rows else "Every pair played."

    def _settings(self) -> Table:
        rows = {}
        for match, (side, part) in itertools.product(self.matches, (("user", "policy"), ("platform", "optimizer"))):
            own = {
                key.partition(".")[2]: value for key, value in match.group.params.items() if key.startswith(part + ".")
            }
            listed = [f"{key}={settings.shown(value)}" for key, value in own.items() if key != "_target_"]
            rows[side, getattr(match, side)] = " ".join(listed)
        caption = "Nobody was tuned. To enter other values too, add them to the launch, as in alpha=0.05,0.15,0.3."
        return Table(caption, ["side", "entrant", "settings"], [[*key, rows[key]] for key in sorted(rows)], 2, (2,))

    def blocks(self) -> Iterator[Block]:
        """The parts of its report."""
        worlds, units = next(iter(self.arenas.values())), len(self.payoff("user", self.matches[0]))
        users, platforms = (len({getattr(match, side) for match in self.matches}) for side in PAYOFFS)
        told = ", ".join(sorted({match.platform for match in self.matches if match.league == "told"})) or "none"
        if units < FEW:
            notes.note(f"With {units} units a match, neither the intervals nor the ranges of ranks can be trusted.")
        yield (
            f"{users} users met {platforms} platforms in {len(self.matches):,} matches of {units} paired units, in "
            f"{', '.join(worlds)}. The platforms that are told the user's curve or payoffs ({told}) are kept apart."
        )
        yield (
            "A score of 0 is that side's lowest mean payoff in any match of a world, and 1 its highest; worlds count "
            "equally. The mean is over the opponents in each world, and the worst case is against the hardest of them. "
            "Beside a score is its 95% interval. Beside a rank are the ranks that it cannot be told apart from."
        )
        for side in PAYOFFS:
            yield Heading(f"The {side}s")
            for league in LEAGUES:
                for arena in self.main_arenas:
                    yield from self._table(side, league, arena)
            rest = itertools.product([side], LEAGUES, [arena for arena in self.arenas if arena not in self.main_arenas])
            yield Details("World by world", itertools.chain.from_iterable(itertools.starmap(self._table, rest)))
        yield Heading("Does the horizon or the world decide the winner?")
        yield from self._winners()
        yield Heading("Payoffs")
        for world in worlds:
            horizon = max(match.horizon for match in self.matches if match.world == world)
            ends = [f"{low:z.3g} to {high:z.3g}" for low, high in (self.scales[side, world] for side in PAYOFFS)]
            yield f"In {world}, scores of 0 to 1 are payoffs of {ends[0]} for users, and of {ends[1]} for platforms."
            yield Pictures(f"Mean payoff a round in {world}.", functools.partial(self._heatmaps, world, horizon))
        yield Heading("Who could not play")
        yield from self._absent()
        yield Details("The entrants' settings", [self._settings()])

    def _heatmaps(self, world: str, horizon: int) -> list["Plot"]:
        return [self.heatmap(side, world, horizon) for side in PAYOFFS]
