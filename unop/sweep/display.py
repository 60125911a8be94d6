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
"""The least time between two log lines that name a finished run, in a sweep of more than 20 runs."""
SECONDS_OF_SILENCE = 10
"""The seconds without a log line after which a sweep logs its progress. The wait grows later, up to 5 minutes."""
SECONDS_TO_WARN = 600
SECONDS_OF_PACE = 300
"""The number of recent seconds over which a sweep's speed is measured, to estimate the time left."""


def duration_text(seconds: float) -> str:
    """Return a duration as short text, such as ``40 s``, ``12 min`` or ``2.5 h``."""
    for unit, size, most in (("s", 1, 100), ("min", 60, 100), ("h", 3600, 48)):
        if seconds < size * (most - 0.5):
            return f"{seconds / size:.{int(unit == 'h' and seconds < 10 * size)}f} {unit}"
    return f"{seconds / 86_400:,.0f} days"


class Progress:
    """Reports a sweep's progress in log lines. Subclasses draw a bar instead."""

    def __init__(self, runs: int) -> None:
        self._runs, self._done, self._name, self._warned = runs, 0, "", False
        self._start = self._updated = self._last_line = time.monotonic()
        self._last_run_line, self._share = -math.inf, 0.0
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
        """Add one to the displayed number of stored runs. ``name`` is that of the run just stored."""
        self._done, self._name = self._done + 1, name
        self._show_stored()

    def update(self, share: float) -> None:
        """Set the share of the sweep that has been computed, and refresh the display at most four times a second."""
        if (now := time.monotonic()) - self._updated < 0.25:
            return
        self._updated, self._share = now, max(self._share, share)
        self._bar.update(self._task, completed=self._share)
        self._left = self._bar.tasks[0].time_remaining if self._share < 1 else None
        if not self._warned and now - self._start > SECONDS_OF_SILENCE and (self._left or 0) > SECONDS_TO_WARN:
            self._warned = True
            log.warning(
                "This will take long: about %s. It is safe to stop: the same command goes on from there. "
                "Fewer env.units or a shorter env.horizon make it quicker, and so may more workers.",
                duration_text(self._left or 0),
            )
        self._show()

    def _text(self) -> str:
        left = "" if self._left is None else f", about {duration_text(self._left)} left"
        gone = duration_text(time.monotonic() - self._start)
        return f"{int(self._share * 100)}% computed, {self._done} of {self._runs} runs stored, {gone} gone{left}"

    def _show(self) -> None:
        now = time.monotonic()
        silent = now - self._last_line > min(300, max(SECONDS_OF_SILENCE, (now - self._start) / 2))
        if silent and (now - self._start > 60 if self._left is None else self._left > SECONDS_BETWEEN_RUNS):
            self._last_line = now
            log.info(self._text())

    def _show_stored(self) -> None:
        now = time.monotonic()
        if self._done == self._runs or self._runs <= 20 or now - self._last_run_line > SECONDS_BETWEEN_RUNS:
            self._last_run_line = self._last_line = now
            seconds = (self._left or 0) if self._done < self._runs else 0
            left = f" (about {duration_text(seconds)} left)" if seconds > SECONDS_OF_SILENCE else ""
            log.info("[%d/%d] %s%s", self._done, self._runs, self._name, left)

    def close(self) -> None:
        """End the display when the sweep is over."""


class _Terminal(Progress):
    def _show(self) -> None:
        self._bar.update(self._task, description=self._text())
        self._bar.start()

    def _show_stored(self) -> None:
        pass

    def close(self) -> None:
        if self._bar.live.is_started:
            self._bar.stop()


class _Notebook(Progress):
    """Draws a sweep's progress bar in a notebook by updating one output, which needs no widgets."""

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

    def _show_stored(self) -> None:
        pass

    def close(self) -> None:
        self._left, self._share = None, 1.0 if self._done == self._runs else self._share
        self._show()


def progress(runs: int) -> Progress:
    """Return the progress display that suits the output: a notebook, a terminal or a log."""
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    if hasattr(shell, "kernel"):
        return _Notebook(runs)
    terminal = sys.stderr.isatty() and os.environ.get("TERM") not in ("dumb", "unknown")
    return _Terminal(runs) if terminal else Progress(runs)
