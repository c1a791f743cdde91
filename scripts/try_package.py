"""Try the amd64 package under a real systemd: python scripts/try_package.py [RELEASE]...

In a container with an emulated board: install, set up on the page, upgrade, go back, remove, run
the page's jobs, and shut down from the page. In another: take over an install from source, and
purge. It needs root.
"""

import argparse
import base64
import json
import re
import shutil
import subprocess
import sys
import tempfile
import zipfile
from contextlib import suppress
from pathlib import Path
from typing import Any

from container import ROOT, Container, booted, wait_for

from eegwatch import __version__

#: The last commit that could only be installed from source.
BEFORE_THE_PACKAGE = "8d6fa22"
#: Stands for a personal model: any that is not the shipped one.
OTHER_MODEL = ROOT / "tests/samples/bedside-v1.onnx"
CHANNELS = ["F7", "F8", "T3", "T4", "C3", "C4"]

_NIGHTS = "/var/lib/eegwatch/recordings"
_BOARD = "/run/board/port"
_TOOLS = "/opt/trial"  # an unpacked package, which outlasts the installed one
_LIBRARIES = f"{_TOOLS}/usr/lib/eegwatch/packages"
_PHONE = """
from http.server import BaseHTTPRequestHandler, HTTPServer

class Phone(BaseHTTPRequestHandler):
    def do_POST(self):
        with open("/root/pushes", "ab") as pushes:
            pushes.write(self.rfile.read(int(self.headers["Content-Length"])) + b"\\n")
        self.send_response(200)
        self.end_headers()

HTTPServer(("127.0.0.1", 9000), Phone).serve_forever()
"""


def expect(holds: object, what: str) -> None:
    if not holds:
        sys.exit(f"  FAILED: {what}")
    print(f"  ok: {what}", flush=True)


class PackageTrial:
    def __init__(self, system: Container, packages: dict[str, Path]) -> None:
        self._system, self._run = system, system.run
        self._token = ""
        for name, package in packages.items():
            shutil.copy(package, system.root / f"root/{name}.deb")
        (system.root / "root/phone.py").write_text(_PHONE)
        self._run(f"dpkg-deb --extract /root/new.deb {_TOOLS}; touch /root/pushes")
        self._run("systemd-run --quiet python3 /root/phone.py")

    def first_start(self) -> None:
        said = self._install("previous")
        expect("█" in said and "not set up" in said, "installing prints a QR code")
        expect(self._page("state")["state"] == "not_set_up", "the page says that it is not set up")
        self._kill()
        expect("No output could" not in self._journal(), "until then, a crash calls nobody")

        self._plug_in("seizure")
        self._run(
            f"echo 'boards = [\"{_BOARD}\"]' >>/etc/eegwatch.toml; systemctl restart eegwatch"
        )
        self._page("boards", {})
        model = base64.b64encode(OTHER_MODEL.read_bytes()).decode()
        self._page("backup", self._page("backup") | {"model": model})
        phone = {"service": "ntfy", "server": "http://127.0.0.1:9000", "topic": "package-trial"}
        self._page("settings", {"board": {"port": _BOARD}, "channels": CHANNELS, "phones": [phone]})
        wait_for("the seizure's push", lambda: "seizure" in self._pushes().lower())
        self._page(f"alarms/{self._seizures()[0]['key']}/mark", {"verdict": "real"})
        expect(self._seizures()[0]["verdict"] == "real", "set up on the page, it pushes a seizure")
        self._plug_in("rest")
        self._await_watching()

        self._run(": >/root/pushes")
        self._kill()
        expect("program has failed" in self._pushes(), "a crash calls the phone from the page")

    def upgrade_and_go_back(self) -> None:
        self._await_watching()
        before, nights = self._what_is_kept(), self._nights()
        for name, step in (("new", "an upgrade"), ("previous", "going back")):
            self._install(name)
            self._await_watching()
            wanted = self._run(f"dpkg-deb --field /root/{name}.deb Version")
            is_installed = self._run("dpkg-query -W -f '${Version}' eegwatch") == wanted
            is_whole = self._what_is_kept() == before and self._has(nights)
            expect(is_installed and is_whole, f"{step} keeps settings, nights, marks and the model")

        self._run("apt-get remove --yes eegwatch")
        is_gone = self._run("systemctl is-active eegwatch", check=False) != "active"
        left = self._run("ls -d /usr/lib/eegwatch /usr/bin/eegwatch 2>/dev/null", check=False)
        expect(is_gone and not left and self._has(nights), "removing keeps only the user's files")
        self._install("new")
        self._await_watching()
        expect(self._what_is_kept() == before, "installing again carries on")

    def take_over(self, old_wheel: Path) -> None:
        self._install_from_source(old_wheel)
        self._plug_in("rest")
        flags = f"--channels {','.join(CHANNELS)} --notify json://127.0.0.1:9000"
        self._read_token(self._run(f"/opt/eegwatch/bin/eegwatch setup {_BOARD} {flags}"))
        self._plug_in("seizure")
        alarm = wait_for("a seizure", lambda: self._seizures("history"))[0]
        self._page("mark", {"id": alarm["id"], "verdict": "real"})
        self._plug_in("rest")
        self._await_watching()
        config, nights, token = self._run("cat /etc/eegwatch.toml"), self._nights(), self._token

        # Unlike apt, dpkg leaves the old eegwatch first on the path of the package's scripts.
        self._read_token(self._run("dpkg --install /root/new.deb"))
        self._await_watching()
        service = self._run("systemctl show -p ExecStart -p UnitFileState eegwatch")
        expect(
            "path=/usr/bin/eegwatch" in service
            and "=enabled" in service
            and __version__ in self._run("eegwatch --version")
            and (self._run("cat /etc/eegwatch.toml"), self._token) == (config, token)
            and self._has(nights),
            "it takes over what `eegwatch setup` made",
        )
        verdicts = [each["verdict"] for each in self._seizures()]
        expect(verdicts == ["real"], "the page has that release's seizure, with its mark")
        self._run(": >/root/pushes; eegwatch test-alarm")
        expect("Test alarm" in self._pushes(), "that release's phone is still reached")

    def purge(self) -> None:
        nights = self._nights()
        self._run("apt-get purge --yes eegwatch")
        left = self._run("find /etc -name '*eegwatch*'")
        expect(not left and self._has(nights), "purging removes the settings, and keeps the nights")

    def run_jobs_and_shut_down(self) -> None:
        self._run(f"eegwatch report {_NIGHTS} --out /root/report.html")
        self._run(f"eegwatch export {_NIGHTS} --out /root/export; ls /root/export/*.edf")
        expect("<img" in self._run("cat /root/report.html"), "it makes a report and an export")
        said = self._run(f"runuser -u eegwatch -- eegwatch learn {_NIGHTS} --json")
        expect('"learnt"' in said, "it learns from the marked seizure")
        self._request("power-off", {})
        wait_for("the shutdown", lambda: not self._system.is_running, 60)
        print("  ok: the page shuts the computer down")

    def _install(self, name: str) -> str:
        said = self._run(f"apt-get install --yes --allow-downgrades /root/{name}.deb")
        self._read_token(said)
        return said

    def _install_from_source(self, wheel: Path) -> None:
        """Lay out what pip would, as the container has no network for it."""
        home = self._system.root / "opt/eegwatch"
        self._run("python3 -m venv --without-pip /opt/eegwatch")
        (site,) = home.glob("lib/*/site-packages")
        with zipfile.ZipFile(wheel) as archive:
            archive.extractall(site)
        (site / "libraries.pth").write_text(_LIBRARIES)
        program = home / "bin/eegwatch"
        program.write_text("#!/opt/eegwatch/bin/python\nfrom eegwatch.cli.main import main\nmain()")
        program.chmod(0o755)

    def _read_token(self, said: str) -> None:
        if not (found := re.search(r"token=(\w+)", said)):
            sys.exit(f"  FAILED: no address was printed.\n{said}\n{self._journal()}")
        self._token = found[1]

    def _plug_in(self, scenario: str) -> None:
        self._run("systemctl stop board; systemctl reset-failed board", check=False)
        self._run(
            f"systemd-run --quiet --unit=board -p RuntimeDirectory=board "
            f"-E PYTHONPATH={_LIBRARIES} python3 -m eegwatch emulate --link {_BOARD} "
            f"--scenario {scenario} --channels {','.join(CHANNELS)}"
        )
        wait_for("the board", lambda: self._run(f"ls {_BOARD}", check=False) == _BOARD)
        self._run(f"chgrp dialout {_BOARD}; chmod 660 {_BOARD}")  # as udev does for a USB port

    def _kill(self) -> None:
        main = "systemctl show --value -p MainPID eegwatch"
        killed = self._run(main)
        self._run(f"kill -KILL {killed}")
        wait_for("a restart", lambda: self._run(main) not in (killed, "0") and self._page("state"))

    def _await_watching(self) -> None:
        def is_watching() -> bool:
            self._request("acknowledge", {})
            return bool(self._page("state")["state"] == "watching")

        wait_for("it to watch", is_watching)

    def _what_is_kept(self) -> list[Any]:
        settings = self._page("settings")
        chosen = [settings[key] for key in ("board", "channels", "phones", "model")]
        if settings["in_use"]["model"]["sha256"] != settings["model"]:
            sys.exit("  FAILED: the personal model is not in use.")
        marks = [(alarm["key"], alarm["verdict"]) for alarm in self._seizures()]
        return [self._token, chosen, marks]

    def _nights(self) -> dict[Path, int]:
        sizes = {p: p.stat().st_size for p in (self._system.root / _NIGHTS[1:]).glob("run*")}
        if not any(path.suffix == ".bdf" for path in sizes):
            sys.exit("  FAILED: nothing was recorded.")
        return sizes

    def _has(self, nights: dict[Path, int]) -> bool:
        return all(path.exists() and path.stat().st_size >= size for path, size in nights.items())

    def _seizures(self, route: str = "alarms") -> list[dict[str, Any]]:
        return [alarm for alarm in self._page(route)["alarms"] if alarm["kind"] == "seizure"]

    def _pushes(self) -> str:
        return self._run("cat /root/pushes")

    def _journal(self) -> str:
        return self._run("journalctl --unit=eegwatch --output=cat --lines=40")

    def _page(self, path: str, posted: object = None) -> Any:
        reply = wait_for(f"an answer to {path}", lambda: self._request(path, posted))
        with suppress(ValueError):
            return json.loads(reply)
        return reply

    def _request(self, path: str, posted: object) -> str:
        """Return the reply's body, or its status if it has none, or "" if nothing answers."""
        command = f"curl -s -w '\\n%{{http_code}}' -H 'Authorization: Bearer {self._token}'"
        if posted is not None:
            (self._system.root / "root/posted").write_text(json.dumps(posted))
            command += " --json @/root/posted"
        reply = self._run(f"{command} http://127.0.0.1:8080/api/{path}", check=False)
        body, _, status = reply.rpartition("\n")
        if status.startswith("4"):
            sys.exit(f"  FAILED: {path} was refused with {status}: {body}")
        return body or status if status.startswith("2") else ""


def renumbered(package: Path, folder: Path) -> Path:
    """Make the same package under a lower version, to stand for the one before it."""
    subprocess.run(["dpkg-deb", "--raw-extract", package, folder / "tree"], check=True)
    control = folder / "tree/DEBIAN/control"
    control.write_text(re.sub(r"(?m)^(Version: .*)", r"\1~earlier", control.read_text()))
    subprocess.run(["dpkg-deb", "-Znone", "--build", folder / "tree", folder / "p.deb"], check=True)
    return folder / "p.deb"


def old_wheel(folder: Path) -> Path:
    source = folder / "source.tar.gz"
    archive = ["git", "archive", "--prefix=source/", f"--output={source}", BEFORE_THE_PACKAGE]
    subprocess.run(archive, cwd=ROOT, check=True)
    pip = [sys.executable, "-m", "pip", "wheel", "--quiet", "--no-deps", f"--wheel-dir={folder}"]
    subprocess.run([*pip, source], check=True)
    return next(folder.glob("*.whl"))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("releases", nargs="*", default=["bookworm", "trixie"])
    parser.add_argument("--package", type=Path, default=f"dist/eegwatch_{__version__}-1_amd64.deb")
    parser.add_argument("--previous", type=Path, help="the release before; by default, the same")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        previous = options.previous or renumbered(options.package, Path(scratch))
        wheel = old_wheel(Path(scratch))
        for release in options.releases:
            print(release, flush=True)
            with booted(release) as container:
                trial = PackageTrial(container, {"new": options.package, "previous": previous})
                trial.first_start()
                trial.upgrade_and_go_back()
                trial.run_jobs_and_shut_down()
            with booted(release) as container:
                trial = PackageTrial(container, {"new": options.package})
                trial.take_over(wheel)
                trial.purge()
