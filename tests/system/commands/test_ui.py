"""What the link from ``unop ui`` shows, in a real browser."""

import pytest
from browser import browser, needs_browser
from commands import fetch, free_port, simulated, started, wait_for

from unop.metrics import COMMON
from unop.tracking import Writer
from unop.tracking.location import sqlite_uri

HEADINGS = """return [...document.querySelectorAll('.ag-header-cell')]
    .filter(cell => cell.getBoundingClientRect().right <= cell.closest('.ag-root').getBoundingClientRect().right)
    .filter(cell => cell.innerText.trim())
    .sort((a, b) => a.getBoundingClientRect().x - b.getBoundingClientRect().x).map(cell => cell.innerText.trim())"""
PICTURE = "return [...document.images].some(image => image.src.match(/^(data|blob):/) && image.naturalWidth == 900)"


@pytest.fixture
def runs(folder):
    writer = Writer(["unop"], sqlite_uri(folder / "mlruns" / "mlflow.db"))
    return [
        writer.log(*simulated(f"policy={policy}", f"env.noise={noise}", "env.horizon=20", "env.units=2"))
        for policy in ("greedy", "unop")
        for noise in (0, 0.02)
    ]


@needs_browser
def test_the_link_opens_on_what_was_swept_and_on_the_results(folder, runs):
    with started(folder, "ui", "--port", free_port()) as ui, browser(1920, 1080) as page:
        link = ui.stdout.readline().strip()
        page.get(link)
        wanted = ["policy", "alpha", "env.noise", *COMMON]
        wait_for(lambda: "policy" in page.execute_script(HEADINGS), pause=0.5)
        assert page.execute_script(HEADINGS)[2 : 2 + len(wanted)] == wanted  # after the name and the date
        page.get(f"{link.partition('?')[0]}/{runs[-1].id}/artifacts/curves.svg")
        assert wait_for(lambda: page.execute_script(PICTURE), pause=0.5)


def test_no_server_outlives_a_kill(folder, runs):
    with started(folder, "ui", "--port", free_port(), fresh=True) as ui:
        server = ui.stdout.readline().partition("/#")[0]
        assert fetch(f"{server}/health")
        ui.kill()
        wait_for(lambda: fetch(f"{server}/health") is None, 30)
