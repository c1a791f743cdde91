"""What the Debian package runs after it is unpacked. `make try-deb` tries the package itself."""

import stat
import tomllib

import pytest

from eegwatch.install import units
from eegwatch.service.page.choices import save_choices, value_of
from eegwatch.service.settings import Settings
from tests.install.test_setup import computer, run  # noqa: F401 - a fixture

PACKAGED = """
import sysconfig, eegwatch.install.units as units
units.is_packaged, units.PACKAGE_PROGRAM = lambda: True, sysconfig.get_path("scripts") + "/eegwatch"
"""
DROP_IN = "etc/systemd/system/eegwatch.service.d/listen.conf"


@pytest.fixture
def root(computer):  # noqa: F811
    return computer


def test_a_first_install_has_a_page_and_no_board_and_an_upgrade_keeps_its_token(root):
    config = root / "etc/eegwatch.toml"
    (root / "run/systemd/system").rmdir()  # as when an image is being built
    run(root, "after-install")
    first = config.read_text()
    assert "source" not in tomllib.loads(first)
    assert stat.S_IMODE(config.stat().st_mode) == 0o640
    run(root, "after-install")
    assert config.read_text() == first

    said = run(root, "address", "--config", config)
    assert f".local:8080/?token={tomllib.loads(first)['web']['token']}" in said
    assert "█" in said
    assert "not set up yet, and wakes nobody" in said


def test_it_takes_over_a_remote_unit_that_setup_made(root):
    config, unit = root / "etc/eegwatch.toml", root / "etc/systemd/system/eegwatch.service"
    config.write_text('listen.url = "http://127.0.0.1:1/"\n')
    unit.parent.mkdir(parents=True)
    unit.write_text(units.service("/opt/eegwatch/bin/eegwatch", listening=True))
    (link := root / "usr/local/bin/eegwatch").symlink_to("/opt/eegwatch/bin/eegwatch")
    assert "takes over from /opt/eegwatch/bin/eegwatch" in run(root, "after-install")
    assert not unit.exists()
    assert not link.is_symlink()
    assert "ExecStart=/usr/bin/eegwatch listen" in (root / DROP_IN).read_text()


def made_by_setup(root, source):
    (root / "etc/eegwatch.toml").write_text(f'source = "{source}"\n')
    unit = root / "etc/systemd/system/eegwatch.service"
    enabled = unit.parent / "multi-user.target.wants/eegwatch.service"
    enabled.parent.mkdir(parents=True)
    enabled.symlink_to(unit)
    unit.write_text(units.service("/opt/eegwatch/bin/eegwatch"))
    return unit, enabled


def test_a_service_that_is_taken_over_still_starts_at_boot(root):
    _, enabled = made_by_setup(root, "/dev/board")
    run(root, "after-install")
    assert str(enabled.readlink()) == "/usr/lib/systemd/system/eegwatch.service"


@pytest.mark.parametrize("source", ["brainflow://muse_2", "LSL://cap"])
def test_an_install_whose_board_the_package_cannot_read_stays_in_use(root, source):
    unit, enabled = made_by_setup(root, source)
    assert "/opt/eegwatch/bin/eegwatch stays in use" in run(root, "after-install")
    assert enabled.resolve(strict=True) == unit


@pytest.mark.parametrize(
    "text", ["[Service]\n", units.service("/usr/bin/eegwatch")], ids=["written", "edited"]
)
def test_a_unit_of_ones_own_and_broken_settings_are_left_alone(root, text):
    config, unit = root / "etc/eegwatch.toml", root / "etc/systemd/system/eegwatch.service"
    config.write_text("[gpio")
    unit.parent.mkdir(parents=True)
    unit.write_text(text)
    assert "is your own" in run(root, "after-install")
    assert (config.read_text(), unit.read_text()) == ("[gpio", text)


def test_setup_does_not_hide_the_packages_unit(root, service):
    run(root, "after-install")
    phone = ("--notify", f"json://{service.host}/a")
    run(root, "setup", "--listen", "http://127.0.0.1:1/", *phone, prelude=PACKAGED)
    assert (root / DROP_IN).exists()
    run(root, "setup", root / "ports/usb-board", prelude=PACKAGED)
    assert not [path for path in (root / "etc/systemd").rglob("*") if path.is_file()]


@pytest.mark.parametrize(
    ("state", "words"),
    [("inactive", "nobody is watched"), ("activating", "does not start. No such key")],
)
def test_the_address_is_not_given_for_a_service_that_does_not_run(root, state, words):
    run(root, "after-install")
    for tool, answer in {"systemctl": state, "journalctl": "Error: No such key"}.items():
        (root / "tools" / tool).write_text(f"#!/bin/sh\necho {answer}\nexit 3\n")
        (root / "tools" / tool).chmod(0o755)
    assert words in run(root, "address", status=1)


def not_set_up(root):
    config = root / "etc/eegwatch.toml"
    config.write_text(f'alarms.state_folder = "{root}/state"\nweb.listen = "127.0.0.1:1"\n')
    return config


def set_up_on_the_page(root, service):
    chosen = Settings(source="/dev/board", notify=(f"json://{service.host}/a",))
    choices = {
        name: {"value": value_of(name, chosen), "replaces": value_of(name, Settings())}
        for name in ("board", "phones")
    }
    save_choices(root / "state", choices)


def test_the_last_resort_is_silent_until_set_up_and_then_uses_the_pages_phones(root, service):
    config, brief = (
        not_set_up(root),
        "import eegwatch.install.last_resort as l; l.SOUND_SECONDS = 0",
    )
    assert run(root, "last-resort", config, prelude=brief) == ""
    set_up_on_the_page(root, service)
    run(root, "last-resort", config, prelude=brief)
    assert "Stopped watching" in service.at("/a")[0].json["message"]


def test_setup_keeps_the_board_and_phones_that_the_page_chose(root, service):
    config = not_set_up(root)
    set_up_on_the_page(root, service)
    run(root, "setup", "--channels", "T3,T4", prelude=PACKAGED)
    assert "source" not in tomllib.loads(config.read_text())
    assert service.at("/a")[0].json["title"] == "Test alarm"
