"""A test alarm with no monitor behind it, for trying the outputs while setting up."""

import time

from eegwatch.alarms.status import Status
from eegwatch.errors import InputError
from eegwatch.events import OutputTestEvent
from eegwatch.outputs.base import Update
from eegwatch.outputs.dispatcher import Dispatcher
from eegwatch.outputs.wording import CANNOT_WAKE
from eegwatch.samples import Montage
from eegwatch.service.requests import Requests
from eegwatch.service.routes import mqtt_routes, waking_routes
from eegwatch.service.settings import Settings

_STEP_SECONDS = 0.1


def rehearse(settings: Settings) -> list[OutputTestEvent]:
    """Sound a test alarm until it is answered or over, and return each output's result."""
    routes = [*waking_routes(settings), *mqtt_routes(settings)]
    if not any(route.role.wakes for route in routes):
        raise InputError(CANNOT_WAKE)
    requests, dispatcher = Requests(), Dispatcher(live=True)
    try:
        dispatcher.open(routes, requests)
        board = settings.board(time.monotonic())
        events = board.start_test()
        while True:
            status = Status(0.0, settings.profile, Montage(), alarms=board.alarms)
            dispatcher.post(Update(status, tuple(events)))
            results, pending = dispatcher.test_progress(0.0, time.monotonic())
            if not (pending or board.alarms):
                return results
            time.sleep(_STEP_SECONDS)
            events = requests.serve(board) + board.advance(0.0, time.monotonic())
    finally:
        dispatcher.close()
