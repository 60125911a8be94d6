"""Shows how far a sweep is: a bar on a terminal, a line now and then in a log."""

import contextlib
import logging
import time
from collections.abc import Callable, Iterator

from rich import progress as bars
from rich.console import Console

from unop import interrupts

log = logging.getLogger(__name__)
SECONDS_BETWEEN_LINES = 5


@contextlib.contextmanager
def progress(total: int) -> Iterator[Callable[[str], None]]:
    """Gives a function to call with the name of each run that ends."""
    console = Console(stderr=True)
    if console.is_terminal:
        columns = (bars.SpinnerColumn(), bars.BarColumn(), bars.MofNCompleteColumn(), bars.TimeElapsedColumn())
        bar = bars.Progress(
            *columns, bars.TextColumn("{task.description}", markup=False), console=console, transient=True
        )
        task = bar.add_task("", total=total)
        with interrupts.cleanup(bar.stop):
            bar.start()
            yield lambda name: bar.update(task, advance=1, description=name[:50])
        return
    done, shown = 0, -float("inf")

    def advance(name: str) -> None:
        nonlocal done, shown
        done += 1
        if done == total or total <= 20 or time.monotonic() - shown > SECONDS_BETWEEN_LINES:
            shown = time.monotonic()
            log.info("[%d/%d] %s", done, total, name)

    yield advance
