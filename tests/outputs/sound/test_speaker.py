import itertools
from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest

from eegwatch.errors import ConfigError
from eegwatch.events import AlarmKind, Escalation, StartEvent
from eegwatch.outputs.base import Update
from eegwatch.outputs.sound.sounds import Cue, Sound
from eegwatch.outputs.sound.speaker import Speaker
from eegwatch.outputs.sound.tones import BYTES_A_SECOND, RATE, Playlist, render
from tests.outputs.services import problem
from tests.outputs.updates import CALM, Asked, alarmed
from tests.support import wait_until

EVERY_SOUND = [*Sound, *Cue]


def samples(sound, volume=1.0):
    return np.frombuffer(render(sound, volume), "<i2") / 32768


def melody(sound):
    """The strongest pitch in each tenth of the first two seconds, or 0 for silence."""
    tenths = np.resize(samples(sound), (20, RATE // 10))
    return np.abs(np.fft.rfft(tenths)).argmax(axis=1) * 10


def loudness(sound):
    wave = samples(sound)
    return np.sqrt(np.mean(wave[wave != 0] ** 2))


def test_no_two_sounds_are_alike():
    for one, other in itertools.combinations(EVERY_SOUND, 2):
        assert np.mean(np.abs(melody(one) - melody(other)) > 30) >= 0.3, (one, other)


@pytest.mark.parametrize("sound", EVERY_SOUND)
def test_a_sound_suits_a_small_speaker_and_has_no_click(sound):
    wave = samples(sound)
    power = np.abs(np.fft.rfft(wave)) ** 2
    hz = np.fft.rfftfreq(len(wave), 1 / RATE)
    assert power[(hz > 200) & (hz < 5500)].sum() > 0.99 * power.sum()
    assert max(abs(wave[0]), abs(wave[-1])) < 0.01
    assert np.abs(samples(sound, 0.5)).max() == pytest.approx(np.abs(wave).max() / 2, abs=1e-3)


def test_the_gentle_warning_is_clearly_softer_than_every_other_alarm():
    assert all(loudness(s) > 1.7 * loudness(Sound.GENTLE) for s in Sound if s is not Sound.GENTLE)


def take(programme, seconds, alarm):
    played, wanted = b"", round(seconds * BYTES_A_SECOND)
    while len(played) < wanted:
        played += programme.take(min(2400, wanted - len(played)), alarm)
    return played


def test_an_alarm_repeats_and_a_new_one_waits_out_no_pause():
    programme = Playlist(1.0)
    assert take(programme, 8, (Sound.MEDIUM, 1)) == (render(Sound.MEDIUM) * 2)[: 8 * BYTES_A_SECOND]
    assert render(Sound.MEDIUM).startswith(take(programme, 2, (Sound.MEDIUM, 2)))
    assert not any(take(programme, 9, None))


def test_a_cue_gives_way_to_an_alarm_however_short_and_then_plays_once_in_full():
    programme = Playlist(1.0)
    programme.cues.append(Cue.TAKE_A_BREAK)
    take(programme, 0.2, None)
    played = take(programme, 0.05, (Sound.HIGH, 1)) + take(programme, 20, None)
    expected = render(Sound.HIGH)[:BYTES_A_SECOND] + render(Cue.TAKE_A_BREAK)
    assert played == expected.ljust(len(played), b"\0")


@pytest.fixture
def speaker(device, monkeypatch):
    monkeypatch.setattr("eegwatch.outputs.sound.speaker.PACE", 10)
    monkeypatch.setattr("eegwatch.outputs.sound.speaker.RETRY_SECONDS", 0.05)
    monkeypatch.setattr("eegwatch.outputs.sound.speaker.STALE_SECONDS", 600)
    monkeypatch.setattr("eegwatch.outputs.sound.speaker.STALL_SECONDS", 600)
    with closing(Speaker(player=[str(device.program)])) as output:
        yield output


def test_a_device_that_connects_late_is_a_fault_until_it_plays_the_waiting_cue(speaker, device):
    device.set("unplugged")
    speaker.open(Asked())
    problem(speaker, Update(CALM, (StartEvent(0, None, (), None),)))
    assert "No such device" in wait_until(lambda: problem(speaker), "the fault")
    device.set()
    device.wait_for(Cue.STARTED)
    assert not problem(speaker)


def test_each_warning_and_escalation_reaches_the_device_with_its_own_sound(speaker, device):
    speaker.open(Asked())
    for kind, escalation, sound in [
        (AlarmKind.DROWSINESS, None, Sound.GENTLE),
        (AlarmKind.SEIZURE, None, Sound.HIGH),
        (AlarmKind.SEIZURE, Escalation.PROLONGED, Sound.PROLONGED),
        (AlarmKind.SEIZURE, Escalation.CLUSTER, Sound.CLUSTER),
    ]:
        alarm = replace(alarmed(kind).status.alarms[0], escalation=escalation)
        assert not device.has_played(sound)
        speaker.deliver(Update(replace(CALM, alarms=(alarm,))))
        device.wait_for(sound)


def test_a_device_that_stops_taking_sound_is_a_fault_and_fails_a_test(speaker, device, monkeypatch):
    monkeypatch.setattr("eegwatch.outputs.sound.speaker.STALL_SECONDS", 0.2)
    device.set("stuck")
    speaker.open(Asked())
    test = alarmed(AlarmKind.TEST)
    assert "stopped playing" in wait_until(lambda: problem(speaker, test), "the fault")
    assert speaker.confirm_test() is None
    monkeypatch.setattr("eegwatch.outputs.sound.speaker.STALL_SECONDS", 600)
    device.set()
    assert "played it" in wait_until(speaker.confirm_test, "the result")


def test_a_monitor_that_hangs_is_heard_even_when_muted(speaker, device, monkeypatch):
    speaker.open(Asked())
    speaker.deliver(Update(replace(alarmed().status, muted_until=1e12)))
    wait_until(lambda: len(device.played()) > 2 * BYTES_A_SECOND, "some silence")
    assert not any(device.played())
    monkeypatch.setattr("eegwatch.outputs.sound.speaker.STALE_SECONDS", 0)
    device.wait_for(Sound.MEDIUM)


def test_a_missing_player_is_named(monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(ConfigError, match="Install alsa-utils"):
        Speaker().open(Asked())
