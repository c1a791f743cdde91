"""Where the released names of `eegwatch_hw` are today.

`eegwatch.legacy.forwarding.Forwarder` explains the form.
"""

MOVED: dict[str, str] = {}

RENAMED = {
    "emulator.faults:Kind": "emulator.faults:FaultKind",
}
