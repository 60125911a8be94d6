"""The paper's tables and figures, against its studies."""

from unop.config import studies
from unop.paper.evidence import Evidence
from unop.paper.outline import Table
from unop.paper.sections import SECTIONS

PARTS = [part for section in SECTIONS for part in section.parts]


def test_the_paper_includes_just_the_studies_that_its_report_reads():
    evidence = Evidence({})
    for table in (part for part in PARTS if isinstance(part, Table)):
        table.build(evidence)
    assert {study.name for study in studies.gather(["paper"])} == evidence.studies | {"oracle_frontier"}  # a figure's
    assert len({part.name for part in PARTS}) == len(PARTS)
