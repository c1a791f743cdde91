import time

import pytest

from eegwatch.events import AlarmKind, Priority
from eegwatch.outputs.dispatcher import Dispatcher, OutputFault, OutputRole, Route
from tests.outputs.updates import Asked, Tap, alarmed
from tests.support import wait_until


def test_an_output_that_hangs_or_fails_delays_no_other_and_is_reported_until_it_recovers():
    hung, broken, well = Tap("hung"), Tap("broken"), Tap("well")
    hung.free.clear()
    broken.error = OSError(5, "Input/output error")
    dispatcher = Dispatcher(live=True)
    dispatcher.open(
        [Route(hung, OutputRole.PRINT), Route(broken, OutputRole.SOUND), Route(well)], Asked()
    )
    dispatcher.post(alarmed())
    wait_until(lambda: well.events and hung.entered.is_set(), "the alarm")
    wait_until(lambda: dispatcher.faults(0)["broken"], "the fault")
    faults = dispatcher.faults(time.monotonic() + 6)
    assert faults["hung"] == OutputFault("hung: it has stopped responding", Priority.LOW)
    assert faults["broken"] == OutputFault("broken: Input/output error", Priority.MEDIUM)

    hung.free.set()
    broken.error = None
    dispatcher.post(alarmed())
    wait_until(lambda: not any(dispatcher.faults(time.monotonic() + 6).values()), "recovery")
    assert dispatcher.close() == []


@pytest.mark.parametrize("role", [OutputRole.PRINT, OutputRole.STORE])
def test_a_slow_reader_of_a_replay_is_no_fault(role):
    slow = Tap()
    slow.free.clear()
    dispatcher = Dispatcher(live=False)
    dispatcher.open([Route(slow, role)], Asked())
    dispatcher.post(alarmed())
    assert slow.entered.wait(30)
    assert dispatcher.faults(time.monotonic() + 3600) == {"tap": None}
    slow.free.set()
    assert dispatcher.close() == []


def test_an_old_test_alarm_vouches_for_nothing():
    dispatcher = Dispatcher(live=True)
    dispatcher.open([Route(Tap())], Asked())
    dispatcher.post(alarmed(AlarmKind.TEST))
    (result,) = wait_until(lambda: dispatcher.test_progress(0, 0)[0], "the result")
    assert result.ok
    assert dispatcher.test_progress(0, time.monotonic() + 3600) == ([], [])
    assert dispatcher.close() == []
