"""`eegwatch test-alarm`."""

import json
from pathlib import Path
from typing import Any

import click

from eegwatch.cli.run import given_settings, mqtt_option, waking_options

_SERVICE_CONFIG = Path("/etc/eegwatch.toml")


@click.command("test-alarm")
@waking_options
@mqtt_option
@click.option("--json", "as_json", is_flag=True, help="Print JSON Lines, and nothing else.")
def test_alarm(config: Path | None, as_json: bool, **flags: Any) -> None:
    """Send a test alarm through every output, and say how each one did.

    If a monitor is running with the --config file, that monitor does the test. With no options at
    all, the file is /etc/eegwatch.toml. The exit status is 1 if an output fails.
    """
    from eegwatch.errors import EegwatchError
    from eegwatch.outputs.wording import CANNOT_WAKE, verdict
    from eegwatch.service import Settings
    from eegwatch.service.control_socket import ask_for_test
    from eegwatch.service.rehearsal import rehearse
    from eegwatch.text import printable

    own_outputs = any(flags.values())
    if config is None and not own_outputs and _SERVICE_CONFIG.exists():
        config = _SERVICE_CONFIG
    answer = None if config is None or own_outputs else ask_for_test(config)
    results, can_wake = answer or (rehearse(Settings(**given_settings(config, flags))), True)
    for result in results:
        click.echo(json.dumps(result.to_json()) if as_json else printable(verdict(result)))
    if failed := dict.fromkeys(result.output for result in results if not result.ok):
        raise EegwatchError(f"The test alarm did not get through: {', '.join(failed)}.")
    if not can_wake:
        raise EegwatchError(CANNOT_WAKE)
