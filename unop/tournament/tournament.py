"""Gives a tournament's rankings, payoffs, heat maps and report in Python."""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from unop.errors import UnopError
from unop.report.render.blocks import Block, render
from unop.report.stats import notes, versions
from unop.report.stats.selection import Selection
from unop.tournament import entrants, fragility
from unop.tournament.matches import EXPLOITER, LEAGUES, PAYOFFS, matches_of
from unop.tournament.page import TournamentPage
from unop.tournament.standings import CRITERIA, Standings, one_of

if TYPE_CHECKING:
    from unop.report.plots import Plot


class Tournament(Standings):
    """The results of every user against every platform, from ``unop.results(study="tournament").tournament()``."""

    def __init__(self, found: Selection) -> None:
        with notes.collected() as left_out:
            super().__init__(matches_of(found))
        self._warnings = [*found.notes, *left_out]

    def payoffs(self, side: str = "user", world: str | None = None, horizon: int | None = None) -> pd.DataFrame:
        """Return the users' or platforms' mean payoff in each match, by default in the first world and longest runs."""
        world, horizon = world or self.worlds[0], horizon or self.horizons[-1]
        matches = [match for match in self.matches if match[:2] == (world, horizon)]
        if side not in PAYOFFS or not matches:
            worlds = ", ".join(dict.fromkeys(match.world for match in self.matches))
            raise UnopError(f"the sides are user and platform, the worlds {worlds}, and the horizons {self.horizons}")
        rows = [(match.user, match.league, match.platform, self.payoff(side, match).mean()) for match in matches]
        long = pd.DataFrame(rows, columns=["user", "league", "platform", "payoff"])
        table = long.pivot_table("payoff", "user", ["league", "platform"])
        return table[sorted(table.columns, key=lambda column: (*LEAGUES, EXPLOITER).index(column[0]))]

    def heatmap(self, side: str = "user", world: str | None = None, horizon: int | None = None) -> "Plot":
        """Draw the payoffs of the matches as a matplotlib heat map, with the learning platforms on the left."""
        from unop.report import plots

        world, horizon = world or self.worlds[0], horizon or self.horizons[-1]
        table = self.payoffs(side, world, horizon).rename(entrants.marked(self.matches))
        learning = sum(league == "learning" for league, _ in table.columns)
        names = [f"{name} ({league})" if league in LEAGUES[1:] else name for league, name in table.columns]
        table.columns = pd.Index(names)
        if 0 < learning < len(table.columns):
            table.insert(learning, "", np.nan)
        title = f"The {side}'s payoff: {world}, {horizon:,} rounds"
        shown = (run for match in self.matches if match[:2] == (world, horizon) for run in match.group.runs)
        if banner := versions.banner(shown):
            title += f"\n{banner}"
        return plots.heatmap(table, title, digits=2 if 0.1 <= np.nanmax(table.abs()) < 100 else None)

    def variants(self, by: str = "mean") -> dict[str, pd.DataFrame]:
        """Map changes to the tournament, such as dropping a world or the weakest users, to the users' new ranking."""
        return fragility.variants(self, one_of("criterion", by, CRITERIA))

    def unplayed(self) -> pd.DataFrame:
        """Return the pairs of user and platform that did not play, with the reasons. A star stands for everyone."""
        return entrants.unplayed(self.matches)

    def page(self, out: str | Path | None = None) -> str:
        """Return the tournament's report as one self-contained HTML page, and write it to ``out`` if that is given."""
        text = report(self, "html")
        if out is not None:
            Path(out).write_text(text, "utf-8")
        return text

    @property
    def title(self) -> str:
        """The title of the tournament's report, which says "quick" if any match was run at reduced size."""
        return "Tournament (quick)" if any(match.group.runs[0].quick for match in self.matches) else "Tournament"

    def __repr__(self) -> str:
        with notes.collected(quiet=True):
            return report(self, "text")

    def blocks(self) -> Iterator[Block]:
        """Yield the headings, paragraphs, tables and pictures of the tournament's report."""
        return TournamentPage(self, self.heatmap).blocks()


def report(tournament: Tournament, form: str, command: str = "") -> str:
    """Render a tournament's report in the format ``form``, with any warnings about its runs at the top."""
    return render(tournament.title, tournament.blocks(), form, command, warnings=tournament._warnings)
