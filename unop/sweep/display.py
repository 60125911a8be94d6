"""Shows how far a sweep is: a bar on a terminal or in a notebook, a line now and then in a log."""

import html
import logging
import math
import os
import sys
import time

from rich import progress as bars
from rich.console import Console

log = logging.getLogger(__name__)

SECONDS_BETWEEN_RUNS = 5
"""The least time between the lines of a log that name a finished run, in a sweep of more than 20."""
SECONDS_OF_SILENCE = 10
"""After this long without a line a log is told the time left. The gaps then grow with the time gone, to 5 minutes."""
VERY_LONG = 600
SECONDS_OF_PACE = 300
"""The time left follows from the pace over this many seconds."""


def spoken(seconds: float) -> str:
    for unit, size, most in (("s", 1, 100), ("min", 60, 100), ("h", 3600, 48)):
        if seconds < size * (most - 0.5):
            return f"{seconds / size:.{int(unit == 'h' and seconds < 10 * size)}f} {unit}"
    return f"{seconds / 86_400:,.0f} days"


class Progress:
    """For a log. The other displays replace :meth:`_show` and :meth:`_ended`."""

    def __init__(self, runs: int) -> None:
        self._runs, self._done, self._name, self._warned = runs, 0, "", False
        self._start = self._updated = self._said = time.monotonic()
        self._named, self._share = -math.inf, 0.0
        self._left: float | None = None
        self._bar = bars.Progress(
            bars.SpinnerColumn(),
            bars.BarColumn(16),
            bars.TextColumn("{task.description}", markup=False),
            console=Console(stderr=True),
            speed_estimate_period=SECONDS_OF_PACE,
            transient=True,
            redirect_stdout=False,
        )
        self._task = self._bar.add_task(self._text(), total=1 + 1e-9)  # short of full, so that the spinner goes on

    def advance(self, name: str) -> None:
        """Count a run that has been stored."""
        self._done, self._name = self._done + 1, name
        self._ended()

    def update(self, share: float) -> None:
        """Take in what share of the sweep has been computed. Call this often."""
        if (now := time.monotonic()) - self._updated < 0.25:
            return
        self._updated, self._share = now, max(self._share, share)
        self._bar.update(self._task, completed=self._share)
        self._left = self._bar.tasks[0].time_remaining if self._share < 1 else None
        if not self._warned and now - self._start > SECONDS_OF_SILENCE and (self._left or 0) > VERY_LONG:
            self._warned = True
            log.warning(
                "This will take long: about %s. It is safe to stop: the same command goes on from there. "
                "Fewer env.units or a shorter env.horizon make it quicker, and so may more workers.",
                spoken(self._left or 0),
            )
        self._show()

    def _text(self) -> str:
        left = "" if self._left is None else f", about {spoken(self._left)} left"
        gone = spoken(time.monotonic() - self._start)
        return f"{int(self._share * 100)}% computed, {self._done} of {self._runs} runs stored, {gone} gone{left}"

    def _show(self) -> None:
        now = time.monotonic()
        silent = now - self._said > min(300, max(SECONDS_OF_SILENCE, (now - self._start) / 2))
        if silent and (now - self._start > 60 if self._left is None else self._left > SECONDS_BETWEEN_RUNS):
            self._said = now
            log.info(self._text())

    def _ended(self) -> None:
        now = time.monotonic()
        if self._done == self._runs or self._runs <= 20 or now - self._named > SECONDS_BETWEEN_RUNS:
            self._named = self._said = now
            slow = self._done < self._runs and self._left and self._left > SECONDS_OF_SILENCE
            left = f" (about {spoken(self._left)} left)" if slow and self._left else ""
            log.info("[%d/%d] %s%s", self._done, self._runs, self._name, left)

    def close(self) -> None:
        """Leave the display as it should stay after the sweep."""


class _Terminal(Progress):
    def _show(self) -> None:
        self._bar.update(self._task, description=self._text())
        self._bar.start()

    def _ended(self) -> None:
        pass

    def close(self) -> None:
        if self._bar.live.is_started:
            self._bar.stop()


class _Notebook(Progress):
    """One output that is replaced, which needs no widgets."""

    def __init__(self, runs: int) -> None:
        from IPython.display import DisplayHandle

        super().__init__(runs)
        self._output = DisplayHandle()
        self._output.display(self._bundle(), raw=True)

    def _bundle(self) -> dict[str, str]:
        bar = f'<progress value="{self._share:.3f}"></progress> {html.escape(self._text())}'
        return {"text/plain": self._text(), "text/html": bar}

    def _show(self) -> None:
        self._output.update(self._bundle(), raw=True)

    def _ended(self) -> None:
        pass

    def close(self) -> None:
        self._left, self._share = None, 1.0 if self._done == self._runs else self._share
        self._show()


def progress(runs: int) -> Progress:
    """Return the display that suits where standard error goes."""
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    if hasattr(shell, "kernel"):
        return _Notebook(runs)
    terminal = sys.stderr.isatty() and os.environ.get("TERM") not in ("dumb", "unknown")
    return _Terminal(runs) if terminal else Progress(runs)
