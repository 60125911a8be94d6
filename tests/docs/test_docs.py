"""The docs' links lead somewhere, and their `unop run` lines describe sweeps that would start."""

import pkgutil
import re
import shlex

import pytest
from commands import ROOT

from unop.config.plan import JobPlanner

PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", *sorted((ROOT / "docs").rglob("*.md"))]
API = ROOT / "docs" / "reference" / "api.md"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists()
        if anchor and target.samefile(API):  # make docs checks that the built page has the anchor
            assert pkgutil.resolve_name(anchor)
        elif anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


@pytest.mark.parametrize("module", ["advice", "data", "envs", "gym", "optimizers", "policies", "theory", "tracking"])
def test_the_api_reference_takes_every_public_name(module):
    assert re.search(rf"^::: unop\.{module}\n(?! )", API.read_text(), re.MULTILINE)  # no option narrows it


def test_the_run_lines_compose():
    text = "\n".join(page.read_text() for page in [*PAGES, ROOT / "unop/cli/run.py", *ROOT.glob("examples/*.py")])
    lines = re.findall(r"^ *(?:python -m unop\.|unop )run (.*)", text.replace("\\\n", " "), re.MULTILINE)
    planner = JobPlanner([], str(ROOT / "examples"))
    assert len(lines) > 20
    for line in lines:
        if "--config-dir mine" in line:  # the reader makes that folder; test_how_to.py runs these
            continue
        runs = planner.expand([word for word in shlex.split(line, comments=True) if "=" in word])
        assert len(runs) == 1 or line.startswith("-m"), line
        assert all(planner.composer.compose(run).config["env"] for run in runs)


def test_the_contributors_page_names_only_files_that_are_there():
    page, package = (ROOT / "docs" / "how-to" / "contributing.md").read_text(), ROOT / "unop"
    for path in re.findall(r"`([\w/.]+(?:/|\.py))`", page):
        assert (package / path).exists() or (ROOT / path).exists(), path
