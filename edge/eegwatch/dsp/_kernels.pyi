import numpy as np
from numpy.typing import NDArray

from eegwatch.samples import Counts, Mask

EW_BIQUAD_COEFFICIENT_BITS: int
EW_EMD_MAX_SAMPLES: int
EW_EMD_STOP_BITS: int
EW_RLS_COUPLING_BITS: int
EW_RLS_FORGETTING_BITS: int

def biquad(
    channels: int,
    cascade: NDArray[np.int32],
    state: NDArray[np.int32],
    samples: Counts,
    filtered: Counts,
    /,
) -> None: ...
def biquad_state_words(sections: int, channels: int, /) -> int: ...
def emd(
    samples: Counts, rows: Counts, channels: int, max_imfs: int, sifts: int, stop: int, /
) -> None: ...
def rls(
    order: int,
    channels: int,
    forgetting: int,
    state: NDArray[np.int64],
    eeg: Counts,
    reference: Counts,
    adapt: Mask,
    cleaned: Counts,
    /,
) -> None: ...
def rls_state_words(order: int, channels: int, /) -> int: ...
