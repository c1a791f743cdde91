from eegwatch.events import AlarmKind
from eegwatch.outputs.sound.patterns import OFF, light_for, sound_for
from tests.outputs.updates import CALM, alarmed


def test_each_priority_has_its_own_sound_and_light():
    high, medium, low = (
        alarmed(kind).status for kind in (AlarmKind.SEIZURE, AlarmKind.NO_DATA, AlarmKind.SYSTEM)
    )
    assert [len(sound_for(status)) for status in (high, medium, low, CALM)] == [10, 3, 0, 0]
    assert len({light_for(status) for status in (high, medium, low, CALM)}) == 4
    assert 1.4 <= 1 / sum(light_for(high)[0]) <= 2.8
    assert 0.4 <= 1 / sum(light_for(medium)[0]) <= 0.8


def test_mute_stops_the_sound_and_shows_in_the_light():
    muted = alarmed(muted_until=1.0).status
    assert sound_for(muted) == OFF
    assert light_for(muted) == light_for(alarmed().status)
    answered = alarmed(acknowledged=True, muted_until=1.0).status
    assert light_for(answered) != light_for(alarmed(acknowledged=True).status)
