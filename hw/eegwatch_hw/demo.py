"""The demos: a synthetic wearer, an emulated board on a pseudo-terminal, and the real monitor."""

import tempfile
from dataclasses import dataclass, replace
from pathlib import Path

from eegwatch import service
from eegwatch.events import Profile
from eegwatch.sources.serial import SerialSource
from eegwatch_hw.emulator import Emulator
from eegwatch_hw.simulator import SCENARIOS, Simulator


@dataclass(frozen=True)
class Demo:
    story: str
    speed: float
    profile: Profile = Profile.BEDSIDE
    faults: tuple[str, ...] = ()


DEMOS = {
    "seizure": Demo("A seizure begins at 0:40 and lasts 40 s.", speed=6),
    "drowsy": Demo(
        "A driver is calibrated for two minutes, shuts their eyes at 2:15, dozes off from 2:55, "
        "and is told to take a break when their eyes shut again at 6:40.",
        speed=15,
        profile=Profile.DRIVER,
    ),
    "faults": Demo(
        "One channel dies at 0:10, the electrodes come off at 0:30, the cable is pulled at 1:05, "
        "hum swamps the signal at 1:25, and a seizure follows at 2:05.",
        speed=8,
        faults=("dead:P3@10+12", "lead-off@30+20", "unplug@65+4", "mains=3000@85+20"),
    ),
}


def play(scenario: str, settings: service.Settings) -> None:
    """Run a demo. `settings` gives the outputs, and the speed if it is not the demo's own."""
    demo, wearer = DEMOS[scenario], Simulator(scenario)
    speed = settings.speed or demo.speed
    seconds = SCENARIOS[scenario].seconds - 1  # stop before the board does, which would be a fault
    with tempfile.TemporaryDirectory(prefix="eegwatch-") as folder:
        link = Path(folder) / "synthetic-board"
        with Emulator(wearer, link, speed=speed, faults=demo.faults):
            settings = replace(settings, profile=demo.profile, speed=speed, duration=seconds)
            source = SerialSource(str(link), wearer.montage)
            if settings.web is None:
                service.run(source, settings)
            else:
                from eegwatch.service.page.supervisor import play_with_page  # it needs [web]

                play_with_page(source, settings)
