"""A Python caller's Ctrl-C waits for a short block, and not for one that hangs."""

import signal
import time

import pytest

from unop import interrupts


@pytest.mark.parametrize(("seconds", "expected"), [(0, ["signalled", "ended"]), (60, ["signalled"])])
def test_a_held_block_ends_first_unless_it_hangs(monkeypatch, seconds, expected):
    monkeypatch.setattr(interrupts, "GRACE_SECONDS", 0.5)
    before, reached = signal.signal(signal.SIGINT, signal.default_int_handler), []
    try:
        with pytest.raises(KeyboardInterrupt), interrupts.held():
            signal.raise_signal(signal.SIGINT)
            reached.append("signalled")
            time.sleep(seconds)
            reached.append("ended")
        assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    finally:
        signal.signal(signal.SIGINT, before)
    assert reached == expected
