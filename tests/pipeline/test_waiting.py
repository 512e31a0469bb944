"""The kernel may hand Ctrl-C to any thread, while the main one waits for a hung tool."""

import signal
import threading
import time

import cv2
import pytest
from support import needs_signals

from mrcdoc.imaging.bands import helpers
from mrcdoc.pipeline.parallel import for_each

pytestmark = needs_signals


@pytest.fixture
def signal_is_handled():
    """A job that signals its own thread, and says whether the handler ran while it was stuck."""
    handled = threading.Event()

    def job():
        time.sleep(0.1)
        signal.pthread_kill(threading.get_ident(), signal.SIGUSR1)
        return handled.wait(20)

    earlier = signal.signal(signal.SIGUSR1, lambda *_: handled.set())
    yield job
    signal.signal(signal.SIGUSR1, earlier)


def test_while_waiting_for_a_helper(signal_is_handled, monkeypatch):
    monkeypatch.setattr(cv2, "getNumThreads", lambda: 2)
    with helpers(1) as start:
        assert start(signal_is_handled)()


def test_while_waiting_for_pages(signal_is_handled):
    results = []
    for_each(lambda _: results.append(signal_is_handled()), 2, 2)
    assert results == [True, True]
