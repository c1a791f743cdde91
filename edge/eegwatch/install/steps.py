"""The steps of `eegwatch setup`: check the settings, install the service, sound a test alarm."""

import tempfile
import tomllib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from eegwatch.errors import ConfigError, EegwatchError, InputError
from eegwatch.install.address import describe_page
from eegwatch.install.configuration import Document, as_toml, updated
from eegwatch.install.machine import USER, Machine
from eegwatch.outputs.phone.heartbeat import Heartbeat
from eegwatch.outputs.wording import CANNOT_WAKE
from eegwatch.remote.unit import feed_at
from eegwatch.service.config import load_config
from eegwatch.service.page.choices import with_page_settings
from eegwatch.service.routes import mqtt_routes, waking_routes
from eegwatch.service.settings import Settings
from eegwatch.text import read_text


def set_up(asked: Document, say: Callable[[str], None]) -> None:
    """Set the service up with these configuration keys. Change nothing unless all are usable."""
    machine = Machine()
    existing, has_board = None, False
    if machine.config.exists():
        has_board = "source" in with_page_settings(load_config(machine.config, {}))
        existing = tomllib.loads(read_text(machine.config))
    document = updated(existing, asked, has_board)
    with _draft(machine.config, document) as draft:
        settings = _checked(draft, machine.config)
        machine.make_user()
        say(f"The service runs as the user {USER}.")
        kept = machine.store_config(draft) if document != existing else None
    machine.guard_config()
    say(f"Its settings are in {machine.config}.")
    if kept:
        say(f"The old ones are in {kept}.")
    machine.install_unit(listening=settings.listen is not None)
    say("It starts with the computer, and is started again if it fails or the computer hangs.")
    say("Now comes a test alarm. Be where you sleep, and listen.")
    if settings.listen is None:
        machine.start()
        passed = machine.test_alarm()
    else:  # a running remote unit cannot be asked for a test, and holds the GPIO pins
        machine.stop()
        passed = machine.test_alarm()
        machine.start()
    for line in describe_page(settings):
        say(line)
    if not passed:
        raise EegwatchError(
            "The service is running, but do not rely on it yet. Put right what failed above, and "
            "run this command again."
        )
    say("Set-up is done. If you did not hear every sound and phone, put that right first.")


@contextmanager
def _draft(config: Path, document: Document) -> Iterator[Path]:
    """Write a temporary file beside the real one, so that relative paths mean the same."""
    with tempfile.NamedTemporaryFile(dir=config.parent, prefix=".eegwatch-", delete=False) as file:
        file.write(as_toml(document).encode(errors="replace"))
    try:
        yield Path(file.name)
    finally:
        Path(file.name).unlink(missing_ok=True)


def _checked(draft: Path, config: Path) -> Settings:
    """Load the draft and build its outputs, which checks their addresses and their extras."""
    try:
        settings = Settings(**with_page_settings(load_config(draft, {})))
    except ConfigError as error:
        raise ConfigError(str(error).replace(str(draft), str(config))) from None
    routes = waking_routes(settings)
    if settings.listen is None:
        routes += mqtt_routes(settings)
    else:
        feed_at(settings.listen, settings)
    if settings.heartbeat is not None:
        Heartbeat(settings.heartbeat)
    if not any(route.role.wakes for route in routes):
        raise InputError(CANNOT_WAKE)
    return settings
