"""Fills a store for the reports' tests, and measures their pages."""

from unop.config.plan import JobPlanner, distinct
from unop.sweep.compute import attempt
from unop.tracking import Writer

_CUT_OFF = """
document.querySelectorAll("details").forEach(part => part.open = true);
const over = part => part.scrollWidth > part.clientWidth + 1 || part.getBoundingClientRect().right > innerWidth;
const parts = [document.documentElement, ...document.querySelectorAll(".table, table, td, img, pre")];
return [document.querySelectorAll("table").length, parts.filter(over).map(part => part.outerHTML.slice(0, 200))];
"""


def cut_off(driver, page):
    """How many tables the page has, and the parts of it that reach past the browser's edge."""
    driver.get(page.as_uri())
    return driver.execute_script(_CUT_OFF)


def log_runs(line, *more, config_dir=None, quick=False, store=True):
    """Simulates and logs a sweep in this process. Without ``store`` it gives only the jobs."""
    planner = JobPlanner([], config_dir)
    jobs = distinct(planner.jobs(planner.expand([*line.split(), *more]), quick))
    if not store:
        return jobs
    writer = Writer(sorted({job.experiment for job in jobs}))
    return [writer.log(job, attempt(job)) for job in jobs]
