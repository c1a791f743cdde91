"""What `eegwatch setup` does to the computer. Each step may be done again."""

import grp
import os
import pwd
import re
import shutil
import subprocess
import sys
import sysconfig
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime
from pathlib import Path

from eegwatch.errors import EegwatchError, InputError
from eegwatch.install import units
from eegwatch.install.configuration import STATE_FOLDER

ROOT = Path("/")
USER = "eegwatch"
_GROUPS = ("dialout", "gpio", "audio")
# These three paths are relative to ROOT.
LINK = "usr/local/bin/eegwatch"
POLKIT_RULE = "etc/polkit-1/rules.d/50-eegwatch.rules"
_LISTENING_DROP_IN = "etc/systemd/system/eegwatch.service.d/listen.conf"


class Machine:
    def __init__(self, needs_systemd: bool = True) -> None:
        self.config = ROOT / "etc/eegwatch.toml"
        self.program = str(Path(sysconfig.get_path("scripts")) / "eegwatch")
        if units.is_packaged():
            self.program = units.PACKAGE_PROGRAM
        if needs_systemd and not has_systemd():
            raise InputError("Set-up needs systemd, as on Raspberry Pi OS, and it is not running.")
        if os.geteuid() != 0:
            raise InputError(f"Set-up needs an administrator: put sudo before {self.program}.")
        if not re.fullmatch(r"[\w./+-]+", self.program):  # it goes through systemd and a shell
            raise InputError(
                f"A service cannot be run from {self.program}. Install eegwatch in /opt/eegwatch."
            )

    def make_user(self) -> None:
        lines = units.template("sysusers.conf").splitlines()
        _must("systemd-sysusers", "--inline", *(line for line in lines if line[0] != "#"))
        self.make_state_folder()
        try:
            usable = self._as_user(["--version"], subprocess.DEVNULL) == 0
        except OSError:
            usable = False
        if not usable:
            raise InputError(
                f"The user {USER} cannot run {self.program}, as when it is in a private home "
                "folder. Install eegwatch in /opt/eegwatch."
            )

    def make_state_folder(self) -> None:
        folder = ROOT / STATE_FOLDER.lstrip("/")
        folder.mkdir(0o750, parents=True, exist_ok=True)
        shutil.chown(folder, USER, pwd.getpwnam(USER).pw_gid)

    def store_config(self, draft: Path) -> Path | None:
        """Put the draft in place, and return where the file that was there before is kept."""
        kept = None
        if self.config.exists():
            kept = self.config.with_suffix(f".toml.{datetime.now():%Y%m%d-%H%M%S-%f}")
            kept.touch(0o600)
            shutil.copyfile(self.config, kept)
        draft.replace(self.config)
        return kept

    def guard_config(self) -> None:
        """Let only root and the service read it, as it holds secrets."""
        shutil.chown(self.config, 0, pwd.getpwnam(USER).pw_gid)
        self.config.chmod(0o640)

    def install_unit(self, listening: bool) -> None:
        if units.is_packaged():
            self.choose_role(listening)
        else:
            _write("etc/systemd/system/eegwatch.service", units.service(self.program, listening))
            _write("etc/systemd/system.conf.d/eegwatch.conf", units.template("watchdog.conf"))
            _write(POLKIT_RULE, units.template("power-off.rules"))
            with suppress(OSError):  # a convenience: sudo looks there, and not in /opt
                (ROOT / LINK).symlink_to(self.program)
        os.sync()  # a Pi is often unplugged as soon as it works
        _must("systemctl", "daemon-reexec")  # a reload alone need not arm the hardware's watchdog
        _must("systemctl", "enable", "eegwatch")

    def choose_role(self, listening: bool) -> None:
        """Make the package's unit a remote alarm unit, or a monitor."""
        if listening:
            _write(_LISTENING_DROP_IN, units.listening_drop_in())
        else:
            (ROOT / _LISTENING_DROP_IN).unlink(missing_ok=True)

    def stop(self) -> None:
        _must("systemctl", "stop", "eegwatch")

    def start(self) -> None:
        """Restart the service, and wait until the monitor says that it is ready."""
        if subprocess.run(["systemctl", "restart", "eegwatch"], capture_output=True).returncode:
            raise _start_failure()

    def test_alarm(self) -> bool:
        sys.stdout.flush()
        return self._as_user(["test-alarm", "--config", str(self.config)], None) == 0

    def _as_user(self, arguments: Sequence[str], output: int | None) -> int:
        account = pwd.getpwnam(USER)
        return subprocess.run(
            [self.program, *arguments],
            stdout=output,
            stderr=output,
            user=account.pw_uid,
            group=account.pw_gid,
            extra_groups=[group.gr_gid for group in grp.getgrall() if group.gr_name in _GROUPS],
            cwd=ROOT / STATE_FOLDER.lstrip("/"),
            env={"PATH": os.environ.get("PATH", os.defpath), "HOME": account.pw_dir},
        ).returncode


def has_systemd() -> bool:
    return (ROOT / "run/systemd/system").is_dir()


def require_running() -> None:
    """Raise with the reason if the service is not running."""
    state = subprocess.run(["systemctl", "is-active", "eegwatch"], capture_output=True, text=True)
    if state.stdout.strip() == "inactive":
        raise EegwatchError(
            "The service is not running, so nobody is watched. Start it with "
            "`sudo systemctl enable --now eegwatch`."
        )
    if state.returncode:
        raise _start_failure()


def _start_failure() -> EegwatchError:
    journal = ["journalctl", "--unit=eegwatch", "--lines=30", "--output=cat", "--no-pager"]
    said = subprocess.run(journal, capture_output=True, text=True, errors="replace").stdout
    reasons = re.findall(r"^Error: (.*)", said, re.MULTILINE)
    return EegwatchError(
        f"The service does not start. {reasons[-1] if reasons else ''}".rstrip()
        + " It keeps trying: `journalctl -u eegwatch` says more, and "
        "`sudo systemctl stop eegwatch` silences it."
    )


def _write(name: str, text: str) -> None:
    path = ROOT / name
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)


def _must(*command: str) -> None:
    result = subprocess.run(command, capture_output=True, text=True, errors="replace")
    if result.returncode:
        raise EegwatchError(f"{command[0]} {command[1]} failed: {result.stderr.strip()}")
