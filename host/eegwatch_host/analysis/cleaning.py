"""`eegwatch clean`: a recording with its blinks taken out, and nothing else changed."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from eegwatch.errors import ChannelError, RecordingError, warn
from eegwatch.recordings import Recording
from eegwatch.samples import Floats
from eegwatch_host.analysis import ica
from eegwatch_host.analysis.edf import write_pieces
from eegwatch_host.analysis.removers import BLINK_TOP, Blinking
from eegwatch_host.analysis.signals import bridged, zero_phase
from eegwatch_host.analysis.stretches import stretches, thinned
from eegwatch_host.analysis.switch import by_switch

_SHORTEST = 2.0  # seconds
_DRIFT = 0.1  # Hz; ICA would spread one electrode's drift over the others


def clean_recording(recording: Recording, method: str, eog: str | None, out: Path) -> str:
    """Write the cleaned file, and say what was done. EOG channels and the reference stay as is."""
    if recording.seconds < _SHORTEST:
        raise RecordingError(f"{recording.path} is under {_SHORTEST:g} s, too short to clean.")
    names = list(recording.channels)
    reference = reference_of(recording, eog)
    rows = [i for i, one in enumerate(names) if one in recording.eeg_channels and one != reference]
    if not recording.eeg_channels:
        raise ChannelError(f"{recording.path} has no EEG channel to clean.")
    if not rows:
        warn(f"{recording.path} has no EEG channel beside the reference, so none was cleaned.")
        write_pieces(out, recording, recording.stream(names), [""] * len(names))
        return "Copied the signal unchanged."
    read = list(dict.fromkeys(filter(None, [*names, reference])))
    if method == "ica":
        finder: _ByIca | _ByReference = _ByIca(recording, read, reference)
    elif reference is None:
        raise ChannelError(
            f"{recording.path} does not have exactly one EOG channel, so name the blink reference "
            f"with --eog, such as Fp1. Its channels are {', '.join(names)}."
        )
    else:
        finder = _ByReference(recording.rate, read, reference, method)

    def cleaned() -> Iterator[Floats]:
        has_changed = False
        for samples, _, own in stretches(recording, read, recording.rate):
            blinks = finder.blinks(bridged(samples), rows, own)[:, own]
            has_changed |= bool(blinks.any())
            piece = samples[: len(names), own].copy()
            piece[rows] -= blinks
            yield piece
        if not has_changed:
            warn("No blink was found, so the signal is unchanged. Check --eog.")

    if recording.other_signals:
        warn(f"Not copied, as they are not EEG or EOG: {', '.join(recording.other_signals)}.")
    notes = [
        f"No filter; blinks removed ({method})" if i in rows else "" for i in range(len(names))
    ]
    write_pieces(out, recording, cleaned(), notes)
    return f"Removed {finder.account}."


def reference_of(recording: Recording, eog: str | None) -> str | None:
    """Return the blink reference as the file spells it. Without `eog`, it is the only EOG."""
    if eog is None:
        eyes = [name for name in recording.channels if recording.is_eog(name)]
        return eyes[0] if len(eyes) == 1 else None
    signs = recording.signs(eog)
    return next((name for name in recording.channels if recording.signs(name) == signs), eog)


class _ByReference:
    def __init__(self, rate: float, names: Sequence[str], reference: str, method: str) -> None:
        self._rate = rate
        self._eye = names.index(reference)
        self._reference = reference
        self._method = method
        self._count = 0
        self._by_pca = 0.0  # how many of those blinks PCA removed

    def blinks(self, samples: Floats, rows: list[int], own: slice) -> Floats:
        """Return the blinks to subtract from those rows, and count the ones that begin in `own`."""
        signal = Blinking.of(samples[rows], samples[self._eye], self._rate)
        count = sum(own.start <= blink.samples.start < own.stop for blink in signal.blinks)
        self._count += count
        if self._method != "auto":
            return signal.by_rls() if self._method == "rls" else signal.by_pca()
        blinks, share = by_switch(signal)
        self._by_pca += share * count
        return blinks

    @property
    def account(self) -> str:
        share = self._by_pca / (self._count or 1)
        mixed = f", {1 - share:.0%} by RLS and {share:.0%} by PCA"
        how = mixed if self._method == "auto" else f" by {self._method.upper()}"
        return (
            f"the blinks in {self._count} stretches{how}, with {self._reference} as the reference"
        )


class _ByIca:
    """The sources are found once, in samples from all through the recording."""

    def __init__(self, recording: Recording, names: Sequence[str], reference: str | None) -> None:
        if not ica.at_the_eyes(names, reference):
            raise ChannelError(
                f"{recording.path} has no EOG or forehead channel to know a blink source by. "
                f"Name the channel nearest to the eyes with --eog: one of {', '.join(names)}."
            )
        self._rate = rate = recording.rate
        kept = [
            thinned(
                one, zero_phase(bridged(one.samples), rate, *ica.BAND), recording.seconds * rate
            )
            for one in stretches(recording, names, rate)
        ]
        sources = ica.separate(np.hstack(kept))
        roles = ica.eye_sources(sources, names, reference)
        chosen = [source for source, role in roles.items() if role is ica.ComponentRole.BLINK]
        self._projection = sources.mixing[:, chosen] @ sources.unmixing[chosen]
        self.account = f"{len(chosen)} of {len(sources.unmixing)} ICA sources as blinks"

    def blinks(self, samples: Floats, rows: list[int], own: slice) -> Floats:
        return self._projection[rows] @ zero_phase(samples, self._rate, _DRIFT, BLINK_TOP)
