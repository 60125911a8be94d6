"""Shipped studies that have a report of their own, made of the same tables, plots and page as any other."""

from collections.abc import Iterator

from unop.errors import UnopError
from unop.report.render.blocks import Block, render
from unop.report.stats.selection import Selection

TITLES = {"classics": "Results of other papers", "competition": "Competing sellers", "tournament": "Tournament"}
FORMATS = ("text", "markdown", "latex", "html")


def _shipped(study: str | None) -> str:
    """A changed copy of a shipped study keeps its report."""
    return (study or "").removeprefix("own_")


def has_report(study: str | None, form: str = "html") -> bool:
    return _shipped(study) in TITLES and form in FORMATS


def report(found: Selection, form: str = "html", command: str = "") -> str:
    """The study's own report on these runs."""
    from unop.paper import classics, competition
    from unop.tournament import tournament

    study = _shipped(found.study)
    if found.naming.is_chosen:
        raise UnopError(
            f"the report of the study '{found.study}' has its own labels and order. "
            "--label and --order go with --rows, --columns, --plot or --metric"
        )

    def parts() -> Iterator[Block]:
        if study == "tournament":
            yield from tournament.Tournament(found).blocks()
        else:
            yield from (classics if study == "classics" else competition).blocks(found)

    title = TITLES[study] + " (quick)" * any(run.quick for run in found.runs)
    return render(title, parts(), form, command, warnings=found.notes)
