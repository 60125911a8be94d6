"""Shows how far a sweep is: a bar on a terminal or in a notebook, a line now and then in a log."""

import html
import logging
import math
import os
import sys
import time

from unop.sweep.time_left import TimeLeft

log = logging.getLogger(__name__)

SECONDS_BETWEEN_RUNS = 5
"""The least time between the lines of a log that name a finished run, in a sweep of more than 20."""
SECONDS_OF_SILENCE = 10
"""After this long without a line a log is told the time left. The gaps then grow with the time gone, to 5 minutes."""
VERY_LONG = 600


def spoken(seconds: float) -> str:
    for unit, size, most in (("s", 1, 100), ("min", 60, 100), ("h", 3600, 48)):
        if seconds < size * (most - 0.5):
            return f"{seconds / size:.{int(unit == 'h' and seconds < 10 * size)}f} {unit}"
    return f"{seconds / 86_400:,.0f} days"


class Progress:
    """For a log. The other displays replace :meth:`_show` and :meth:`_ended`."""

    def __init__(self, runs: int, time_left: TimeLeft) -> None:
        self._runs, self._time_left = runs, time_left
        self._done, self._name, self._warned = 0, "", False
        self._start = self._updated = self._said = time.monotonic()
        self._named = -math.inf
        self._left: float | None = None

    def advance(self, name: str) -> None:
        """A run has been stored."""
        self._done, self._name = self._done + 1, name
        self._ended()

    def update(self, seconds_a_write: float) -> None:
        """Call this often."""
        if (now := time.monotonic()) - self._updated < 0.25:
            return
        self._updated, left, gone = now, self._time_left.seconds(), now - self._start
        self._left = None if left is None else max(left, (self._runs - self._done) * seconds_a_write)
        certain = self._left if gone > 60 else self._time_left.seconds(begun_only=True)
        if not self._warned and gone > 3 and self._left and certain and certain > VERY_LONG:
            self._warned = True
            log.warning(
                "This will take long: about %s. It is safe to stop: the same command goes on from there. "
                "Fewer env.units or a shorter env.horizon make it quicker, and so may more workers.",
                spoken(self._left),
            )
        self._show(self._time_left.share())

    def _text(self, share: float) -> str:
        left = "" if self._left is None else f", about {spoken(self._left)} left"
        gone = spoken(time.monotonic() - self._start)
        return f"{int(share * 100)}% computed, {self._done} of {self._runs} runs stored, {gone} gone{left}"

    def _show(self, share: float) -> None:
        now = time.monotonic()
        silent = now - self._said > min(300, max(SECONDS_OF_SILENCE, (now - self._start) / 2))
        if silent and (now - self._start > 60 if self._left is None else self._left > SECONDS_BETWEEN_RUNS):
            self._said = now
            log.info(self._text(share))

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
    def __init__(self, runs: int, time_left: TimeLeft) -> None:
        from rich import progress as bars
        from rich.console import Console

        super().__init__(runs, time_left)
        self._bar = bars.Progress(
            bars.SpinnerColumn(),
            bars.BarColumn(16),
            bars.TextColumn("{task.description}", markup=False),
            console=Console(stderr=True),
            transient=True,
            redirect_stdout=False,
        )
        self._task = self._bar.add_task(self._text(0), total=1.001)  # short of full, so that the spinner goes on

    def _show(self, share: float) -> None:
        self._bar.update(self._task, completed=share, description=self._text(share))
        self._bar.start()

    def _ended(self) -> None:
        pass

    def close(self) -> None:
        if self._bar.live.is_started:
            self._bar.stop()


class _Notebook(Progress):
    """One output that is replaced, which needs no widgets."""

    def __init__(self, runs: int, time_left: TimeLeft) -> None:
        from IPython.display import DisplayHandle

        super().__init__(runs, time_left)
        self._output = DisplayHandle()
        self._output.display(self._bundle(0), raw=True)

    def _bundle(self, share: float) -> dict[str, str]:
        text = self._text(share)
        return {"text/plain": text, "text/html": f'<progress value="{share:.3f}"></progress> {html.escape(text)}'}

    def _show(self, share: float) -> None:
        self._output.update(self._bundle(share), raw=True)

    def _ended(self) -> None:
        pass

    def close(self) -> None:
        self._left = None
        self._show(self._time_left.share())


def progress(runs: int, time_left: TimeLeft) -> Progress:
    """The display that suits where standard error goes."""
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    if hasattr(shell, "kernel"):
        return _Notebook(runs, time_left)
    terminal = sys.stderr.isatty() and os.environ.get("TERM") not in ("dumb", "unknown")
    return _Terminal(runs, time_left) if terminal else Progress(runs, time_left)
