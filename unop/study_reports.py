"""Renders the special reports of three shipped studies: ``classics``, ``competition`` and ``tournament``."""

from unop.errors import UnopError
from unop.report.render.blocks import render
from unop.report.stats.selection import Selection

STUDIES = ("classics", "competition", "tournament")
FORMATS = ("text", "markdown", "latex", "html")


def _shipped(study: str | None) -> str:
    """Return the name of the shipped study of which ``own_NAME`` is an edited copy, or any other name unchanged."""
    return (study or "").removeprefix("own_")


def has_report(study: str | None, form: str = "html") -> bool:
    """Return whether a study has a special report, instead of the usual table of metrics, in this format."""
    return _shipped(study) in STUDIES and form in FORMATS


def report(found: Selection, form: str = "html", command: str = "") -> str:
    """Render the report of the ``classics``, ``competition`` or ``tournament`` study, whichever these runs are from.

    An HTML report cites ``command`` as the command line that wrote it.
    """
    from unop.paper import classics, competition
    from unop.tournament import tournament

    study = _shipped(found.study)
    if found.naming.is_customized:
        raise UnopError(
            f"the report of the study '{found.study}' has its own labels and order. "
            "--label and --order go with --rows, --columns, --plot or --metric"
        )
    if study == "tournament":
        return tournament.report(tournament.Tournament(found), form, command)
    module = classics if study == "classics" else competition
    title = f"{module.TITLE} (quick)" if any(run.quick for run in found.runs) else module.TITLE
    return render(title, module.blocks(found), form, command, warnings=found.notes)
