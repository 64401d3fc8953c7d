"""How other threads reach the loop."""

import select
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from fogline_agent.errors import Failed
from fogline_agent.runtime.clock import Clock
from fogline_agent.runtime.loop import Dispatcher


@pytest.fixture
def loop():
    dispatcher = Dispatcher(Clock())
    yield dispatcher
    dispatcher.stop()


def called_from_elsewhere(loop, work, then):
    with ThreadPoolExecutor(1) as other:
        result = other.submit(loop.call, work)
        woken, _, _ = select.select([loop.woken], [], [], 30)
        then()
    assert woken
    return result.result()


def test_a_call_wakes_the_loop_and_is_done_on_its_thread(loop):
    assert called_from_elsewhere(loop, threading.get_ident, loop.answer_calls) == threading.get_ident()


def test_an_error_goes_to_the_caller(loop):
    with pytest.raises(ZeroDivisionError):
        called_from_elsewhere(loop, lambda: 1 / 0, loop.answer_calls)


def test_a_call_that_waits_when_the_loop_stops_fails_and_does_not_hang(loop):
    with pytest.raises(Failed, match="stopping"):
        called_from_elsewhere(loop, int, loop.stop)
