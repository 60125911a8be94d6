"""UNOP with faults on demand, chosen by alpha."""

import os
import signal
import sys
import time
from dataclasses import dataclass
from pathlib import Path

from unop.policies import Unop

RAISES, EXITS, CRASHES, INVALID, WAITS, HOLDS_THE_GIL = 0.21, 0.22, 0.23, 0.24, 0.25, 0.26
IN_WORKER = "unop.sweep.worker" in [*sys.modules, *sys.orig_argv]


@dataclass
class Troubled(Unop):
    def probabilities(self, utilities, reservation, forecast):
        if not IN_WORKER:  # the check before the sweep is to pass
            return super().probabilities(utilities, reservation, forecast)
        if self.alpha == RAISES:
            raise ZeroDivisionError("made to fail")
        if self.alpha == EXITS:
            os._exit(3)
        if self.alpha == CRASHES:
            os.kill(os.getpid(), signal.SIGKILL)
        if self.alpha == INVALID:
            return utilities * 0 + 7
        if self.alpha == HOLDS_THE_GIL:
            Path("waiting").touch()
            sum(range(10**10))
        if self.alpha == WAITS and Path("hold").exists():
            Path("waiting").touch()
            deadline = time.monotonic() + 200
            while Path("hold").exists() and time.monotonic() < deadline:
                time.sleep(0.05)
        return super().probabilities(utilities, reservation, forecast)
