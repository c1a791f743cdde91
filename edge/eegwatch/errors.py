"""Every error that eegwatch shows to a user.

A message is one sentence or two: what was found, the likely cause, and what to do.
"""

import warnings


class EegwatchError(Exception):
    """A fault at run time. The command line prints the message and exits with `exit_status`."""

    exit_status = 1


class InputError(EegwatchError):
    """Bad input or usage."""

    exit_status = 2


class PortError(InputError):
    """A serial port is missing, busy or not ours to open."""


class DeviceError(EegwatchError):
    """The port is open, but no working front end answers on it."""


class RecordingError(InputError):
    """A recording or its labels cannot be read."""


class ChannelError(InputError):
    """A channel is missing, ambiguous or one too many."""


class ModelError(InputError):
    """A model or a baseline is damaged, too new, or made for another job."""


class ConfigError(InputError):
    """A configuration file or a recipe holds an unknown key or a bad value."""


class DatasetError(InputError):
    """The data cannot support the training or evaluation that was asked for."""


class EegwatchWarning(UserWarning):
    """Something was wrong with the input, and the message says what was done about it."""


def warn(message: str) -> None:
    warnings.warn(message, EegwatchWarning, stacklevel=1)
