import re
from pathlib import Path

import pytest

from eegwatch.errors import ConfigError
from eegwatch.outputs.sound.gpio import Pins
from eegwatch.service import Settings
from eegwatch.service.config import KEYS, load_config
from eegwatch.service.settings import SpeakerSettings
from tests.support import ROOT

SAMPLES = ROOT / "tests/samples"
SAMPLE = SAMPLES / "config-v1.toml"


def load(tmp_path, text, flags=None, encoding="utf-8"):
    (tmp_path / "eegwatch.toml").write_bytes(text.encode(encoding))
    return Settings(**load_config(tmp_path / "eegwatch.toml", flags or {}))


def test_every_key_of_the_first_version():
    settings = Settings(**load_config(SAMPLE, {}))
    assert settings == Settings(
        source="/dev/serial/by-id/usb-front-end",
        protocol="native",
        channels=("C3", "C4", "Fp1"),
        eog="Fp1",
        wait_for_port=True,
        profile="driver",
        model=SAMPLES / "models/mine.onnx",
        baseline=SAMPLES / "alert.json",
        sensitivity={"drowsiness": "high", "eyes_closed": "low"},
        mute_minutes=2.5,
        remind_minutes=3,
        state_folder=Path("/var/lib/eegwatch"),
        record=SAMPLES / "trajets d'été",
        record_megabytes=500,
        gpio=Pins(12, None, 5, 880, active_low=True),
        command=("/usr/local/bin/page", "night nurse"),
        command_seconds=12,
        mqtt="mqtts://broker.example/fleet/truck7",
        mqtt_username="truck7",
        mqtt_password="not a real one",
        mqtt_ca_file=SAMPLES / "ca.pem",
        mqtt_cert_file=SAMPLES / "truck7.pem",
        mqtt_key_file=SAMPLES / "truck7.key",
        web=("0.0.0.0", 8080),
        web_token="not-a-real-token",
    )
    assert "real" not in repr(settings)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_from_windows_means_the_same(tmp_path, encoding):
    text = SAMPLE.read_text(encoding="utf-8")
    assert load(tmp_path, text.replace("\n", "\r\n"), encoding=encoding) == load(tmp_path, text)


def test_flags_override_the_file_and_keep_what_they_do_not_say():
    flags = {"profile": "bedside", "gpio": Pins(), "sensitivity": {"eyes_closed": "normal"}}
    settings = Settings(**load_config(SAMPLE, flags))
    assert (settings.profile, settings.gpio.buzzer) == ("bedside", 12)
    assert settings.sensitivity == {"drowsiness": "high", "eyes_closed": "normal"}


def test_a_command_beside_the_file_is_found_from_any_working_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    settings = load(Path(), 'command.run = ["./page", "a/b"]')
    assert settings.command == (str(tmp_path / "page"), "a/b")


def test_short_forms(tmp_path):
    assert load(tmp_path, "") == Settings()
    settings = load(
        tmp_path,
        """channels = "C3, C4"\nsensitivity = "High"\nweb.listen = 8080\n"""
        """command.run = "page 'night nurse' $HOME"\n[gpio]""",
    )
    assert (settings.channels, settings.web) == (("C3", "C4"), ("127.0.0.1", 8080))
    assert settings.sensitivity == dict.fromkeys(["seizure", "drowsiness", "eyes_closed"], "high")
    assert (settings.command, settings.gpio) == (("page", "night nurse", "$HOME"), Pins())


def test_a_remote_unit_may_hold_a_login_with_no_address(tmp_path):
    assert load(tmp_path, 'web.token = "t"', {"listen": "http://localhost"}).web_token == "t"


def test_phones_the_speaker_and_other_boards(tmp_path):
    text = """source = "lsl://my//stream"\nunit = 0.5\n[speaker]\nvolume = 0.5\n"""
    text += """[notify]\nurls = "json://localhost/?to=a,b"\nsecond_urls = ["json://localhost/c"]"""
    settings = load(tmp_path, text, {"speaker": SpeakerSettings()})
    assert (settings.source, settings.unit) == ("lsl://my//stream", "0.5")
    assert (settings.notify, settings.speaker.volume) == (("json://localhost/?to=a,b",), 0.5)
    assert "localhost" not in repr(settings)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('profil = "driver"', "no key profil. Did you mean profile?"),
        ("[gpio]\nbuzer = 4", "no key gpio.buzer. Did you mean gpio.buzzer?"),
        ("[mqqt]\nport = 4", "no key mqqt. Did you mean mqtt?"),
        ("mute_minutes = 4", "Did you mean alarms.mute_minutes?"),
        ('[gpio]\nprofile = "driver"', "Move profile above the first [section]"),
        ('record = "nights"', "record must be a section, [record], with keys from folder"),
        ('profile = "pilot"', "profile must be one of bedside, driver, not 'pilot'"),
        ('sensitivity.seizure = "max"', "sensitivity.seizure must be one of low, normal, high"),
        ("alarms.mute_minutes = inf", "mute_minutes must be a number from 0.01 to 120, not inf"),
        ("alarms.mute_minutes = nan", "alarms.mute_minutes must be a number"),
        ("alarms.mute_minutes = true", "to 120, not true"),
        ('alarms.mute_minutes = "5"', "without quotes"),
        ('wait_for_port = "yes"', "wait_for_port must be true or false"),
        ("channels = []", "channels must be a list of names"),
        ("gpio.light = 40", "gpio.light must be a BCM pin number"),
        ("gpio.light = 18", "each need a pin of their own"),
        ('web.listen = "localhost"', "web.listen must be PORT or HOST:PORT"),
        ('mqtt.username = "bed"', "no mqtt.url"),
        ('web.token = "a long token"', "no web.listen"),
        ("mqtt.password = 123456", "mqtt.password must be text in quotes, and not empty."),
        ('notify.urls = ["json://token@localhost", 5]', "in quotes, or a list of them."),
        ('notify.second_urls = "json://localhost"', "no notify.urls"),
        ("notify.urls = []", "no notify.urls"),
        ("alarms.cluster_seizures = 2.5", "a whole number of at least 2, not 2.5"),
        ("baud = 96", "a whole number from 300 to 12000000"),
        ("unit = true", "unit must be the microvolts of one count"),
        ("profile = driver", "not valid TOML: Invalid value (at"),
        ('profile =\xa0"driver"', "no-break spaces"),
        ("version = 2\nfuture = 1", "has version 2, but this eegwatch reads up to 1"),
        ('version = "one"', "version must be a whole number"),
    ],
)
def test_what_is_wrong_is_named(tmp_path, text, words):
    with pytest.raises(ConfigError, match=re.escape(words)):
        load(tmp_path, text)


def test_the_example_loads_as_it_is_and_with_every_line_switched_on(tmp_path):
    example = (ROOT / "deploy/eegwatch.toml").read_text()
    assert load(tmp_path, example).gpio == Pins()
    assert load(tmp_path, re.sub(r"(?m)^#(?=[\w\[])", "", example)).mqtt is not None


def test_the_manual_has_every_key():
    manual = (ROOT / "docs/configuration.md").read_text()
    assert [key for key in KEYS if f"`{key}`" not in manual] == []
