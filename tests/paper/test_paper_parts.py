"""The paper's tables and figures, against its studies."""

from unop.config import studies
from unop.paper.beyond.personal import beyond_values_curves
from unop.paper.evidence import Evidence
from unop.paper.outline import TableSpec
from unop.paper.sample import constant
from unop.paper.sections import SECTIONS
from unop.report import plots

PARTS = [part for section in SECTIONS for part in section.parts]


def test_the_paper_includes_just_the_studies_that_its_report_reads():
    evidence = Evidence({})
    for table in (part for part in PARTS if isinstance(part, TableSpec)):
        table.build(evidence)
    assert {study.name for study in studies.gather(["paper"])} == evidence.studies | {"oracle_frontier"}  # a figure's
    assert len({part.name for part in PARTS}) == len(PARTS)


def test_a_figure_with_alpha_on_its_axis_names_no_alpha_in_its_legend(monkeypatch):
    monkeypatch.setattr(Evidence, "surplus", lambda *_, **__: constant(1.0))
    with plots.figure(8, 3) as figure:
        beyond_values_curves(Evidence({}), figure)
    assert [text.get_text() for text in figure.legends[0].get_texts()] == ["Greedy", "UNOP"]
