"""What the Debian package does after it is unpacked, on a first install and on every upgrade."""

import re
import tomllib
from collections.abc import Callable
from contextlib import suppress

from eegwatch.errors import EegwatchError
from eegwatch.install import machine, units
from eegwatch.install.configuration import Document, as_toml, first_document
from eegwatch.sources.address import split_url
from eegwatch.text import read_text

_MADE_BY_SETUP = "`eegwatch setup`"  # in the first line of the unit that it writes
#: The libraries that the package lacks, by the scheme of the sources that need them.
_NOT_PACKAGED = {"brainflow": "BrainFlow", "lsl": "LSL"}


def after_install(say: Callable[[str], None]) -> None:
    """Keep whatever settings there are, or else write those of a monitor that is not set up."""
    computer = machine.Machine(needs_systemd=False)
    computer.make_state_folder()
    if not computer.config.exists():
        draft = computer.config.with_suffix(".toml.new")
        draft.touch(0o600)
        draft.write_text(as_toml(first_document(listening=False)))
        computer.store_config(draft)
    computer.guard_config()
    document = None
    with suppress(ValueError, EegwatchError):  # the service will say what is wrong with the file
        document = tomllib.loads(read_text(computer.config))
    if _take_over(document or {}, say) and document is not None:
        computer.choose_role(listening="listen" in document)


def _take_over(document: Document, say: Callable[[str], None]) -> bool:
    """Remove what an install from source left in /etc, as that would hide the package's files.

    Returns whether the package's own unit is now the one in use.
    """
    systemd = machine.ROOT / "etc/systemd"
    unit = systemd / "system/eegwatch.service"
    if not unit.is_file():
        return True
    text = unit.read_text(errors="replace")
    command = re.search(r"^ExecStart=(\S+)", text, re.MULTILINE)
    program = command[1] if command else "the earlier install"
    # `systemctl edit --full` copies the package's unit, first line and all.
    if _MADE_BY_SETUP not in text.partition("\n")[0] or program == units.PACKAGE_PROGRAM:
        say(f"{unit} is your own, so it stays in use. Delete it to use the package's.")
        return False
    scheme, _ = split_url(str(document.get("source", "")))
    if library := _NOT_PACKAGED.get(scheme):
        say(
            f"Your board needs {library}, which the package lacks, so {program} stays in use and "
            "has not been updated. Update it from source."
        )
        return False

    unit.replace(kept := unit.with_suffix(".service.before-package"))
    # Without this link, Debian's helper would conclude that someone has disabled the service.
    if (enabled := systemd / "system/multi-user.target.wants/eegwatch.service").is_symlink():
        enabled.unlink()
        enabled.symlink_to(units.PACKAGE_UNIT)
    (systemd / "system.conf.d/eegwatch.conf").unlink(missing_ok=True)
    (machine.ROOT / machine.POLKIT_RULE).unlink(missing_ok=True)
    if (link := machine.ROOT / machine.LINK).is_symlink():
        link.unlink()
    say(
        f"The package takes over from {program}, with its settings and recordings. The earlier "
        f"unit is kept as {kept}."
    )
    return True
