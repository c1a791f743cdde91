"""Writers of makers' files, from the layouts that the field's readers describe."""

import struct
from datetime import datetime, timedelta

import numpy as np

START = datetime(2024, 3, 5, 23, 59, 50)
NIHON_STEP = 3200 / 32768


def put(data, address, form, *values):
    packed = struct.pack(f"<{form}", *values)
    data.extend(bytes(max(address + len(packed) - len(data), 0)))
    data[address : address + len(packed)] = packed


def _nihon_frames(microvolts):
    steps = np.rint(microvolts / NIHON_STEP) + 0x8000
    return np.vstack([steps, np.zeros(steps.shape[1])]).T.astype("<u2").tobytes()


def _nihon_start(device):
    data = bytearray(0x17FE)
    put(data, 0, "16s", device)
    put(data, 0x81, "16sBI", device, 1, 0x400)
    return data


def write_nihon(path, blocks, rate=200, device=b"EEG-1100C V01.00"):
    """Each block is its seconds after `START`, the numbers of its inputs, and its microvolts."""
    data = _nihon_start(device)
    put(data, 0x411, "B", len(blocks))
    for index, (seconds, inputs, microvolts) in enumerate(blocks):
        at = len(data)
        clock = bytes.fromhex(f"{START + timedelta(seconds=seconds):%y%m%d%H%M%S}")
        put(data, 0x412 + 20 * index, "I", at)
        put(data, at, "B19x6sHI", 1, clock, 0xC000 | rate, 10 * microvolts.shape[1] // rate)
        put(data, at + 0x26, "B" + "B9x" * len(inputs), len(inputs), *inputs)
        data += _nihon_frames(microvolts)
    path.write_bytes(data)
    return path


def write_nihon_1200(path, inputs, microvolts, parts=1):
    write_nihon(path, [(0, [0], microvolts[:1, :200])], device=b"EEG-1200A V01.00")
    data = bytearray(path.read_bytes())
    at = len(data)
    put(data, 0x3EE, "I", at)
    put(data, at + 17, "BI", 1, at + 100)
    put(data, at + 117, "B2xI", parts, at + 200)
    put(data, at + 268, "H2x" + "H8x" * len(inputs), len(inputs), *inputs)
    path.write_bytes(data + _nihon_frames(microvolts))
    return path


def write_nihon_log(path, notes):
    """Each note is its seconds of stored signal, its seconds after `START`, and its bytes."""
    data = _nihon_start(b"EEG-1100C V01.00")
    put(data, 0x92 + 20 * 22, "I", 0x1000)
    for address in (0x400, 0x1000):
        put(data, address + 1, "16sxB", b"EEG-1100C V01.00", len(notes))
    for index, (stored, seconds, text) in enumerate(notes):
        times = f"00{int(stored) // 60:02}{int(stored) % 60:02}"
        times += f"({START + timedelta(seconds=seconds):%y%m%d%H%M%S})"
        put(data, 0x414 + 45 * index, "20s25s", text[:20], times.encode())
        put(data, 0x1014 + 45 * index, "24s21s", text[20:], b"%06d" % round(stored % 1 * 1e6))
    path.write_bytes(data)


def write_egi(path, values, version=2, bits=16, span=5000, date=(2024, 3, 5, 21, 30, 0), codes=()):
    channels, count = len(values) - len(codes), values.shape[1]
    header = struct.pack(
        ">i6hi5hih", version, *date, 0, 250, channels, 1, bits, span, count, len(codes)
    )
    dtype = {2: ">i2", 4: ">f4", 6: ">f8"}[version & 6]
    path.write_bytes(header + b"".join(codes) + values.T.astype(dtype).tobytes())
    return path


def write_gdf(path, values, unit, table=b""):
    """Version 1, in records of one second at 250 Hz, with the values as they are."""
    count, records = len(values), values.shape[1] // 250
    header = struct.pack(
        "<8s160s16sq44xq3I", b"GDF 1.25", b"X X", b"?", 256 * (count + 1), records, 1, 1, count
    )
    header += b"".join(b"%-16s" % name for name in (b"C3", b"C4", b"Cz")[:count])
    fields = [
        b" " * 80,
        b"%-8s" % unit,
        *map(struct.pack, ("<d", "<d", "<q", "<q"), (-1, 1, -1, 1)),
    ]
    fields += [b" " * 80, struct.pack("<i", 250), struct.pack("<i", 17), bytes(32)]
    samples = values.reshape(count, records, 250).transpose(1, 0, 2).astype("<f8").tobytes()
    path.write_bytes(header + b"".join(field * count for field in fields) + samples + table)
    return path


def write_gdf_2(path, values, patient=b"X X", day=739316, tags=b"", events=()):
    """Version 2, in microvolts at 250 Hz. Each event is its sample, from 1, and its code."""
    count, records = len(values), values.shape[1] // 250
    data = bytearray(256)
    put(data, 0, "8s66s", b"GDF 2.20", patient)
    put(data, 168, "4xI8xH", day, count + 1 + len(tags) // 256)
    put(data, 236, "qIIH", records, 1, 1, count)
    data += b"".join(b"%-16s" % name for name in (b"C3", b"C4", b"Cz")[:count])
    fields = [bytes(86), struct.pack("<H", 4275), *(struct.pack("<d", n) for n in (-1, 1, -1, 1))]
    fields += [bytes(80), struct.pack("<i", 250), struct.pack("<i", 17), bytes(12), bytes(20)]
    data += b"".join(field * count for field in fields) + tags
    data += values.reshape(count, records, 250).transpose(1, 0, 2).astype("<f8").tobytes()
    if events:
        samples, codes = zip(*events, strict=True)
        form = f"<BHxf{len(events)}I{len(events)}H"
        data += struct.pack(form, 1, len(events), 250, *samples, *codes)
    path.write_bytes(data)
    return path


def write_micromed(path, labels, microvolts, segments=(), notes=()):
    """Each segment is its true first sample and its first stored one. The step is 0.1 µV."""
    zones = "ORDER,LABCOD,NOTE,FLAGS,TRONCA,IMPED_B,IMPED_E,MONTAGE,COMPRESS,AVERAGE,HISTORY"
    zones = f"{zones},DVIDEO,EVENT A,EVENT B,TRIGGER".split(",")
    at = {name: 640 + 1056 * index for index, name in enumerate(zones)}
    data = bytearray(640 + 1056 * len(zones))
    put(data, 128, "6b4xI4H", 5, 3, 124, 21, 30, 0, len(data), len(labels), 0, 256, 2)
    put(data, 175, "b", 4)
    for index, name in enumerate(zones):
        put(data, 176 + 16 * index, "8sII", name.encode().ljust(8), at[name], 1056)
    for index, names in enumerate(labels):
        put(data, at["ORDER"] + 2 * index, "H", index)
        where = at["LABCOD"] + 128 * index + 2
        put(data, where, "6s6s5ih8xH", *names, 0, 59999, 30000, -3000, 3000, 0, 1)
    for index, segment in enumerate(segments):
        put(data, at["TRONCA"] + 8 * index, "II", *segment)
    for index, note in enumerate(notes):
        put(data, at["NOTE"] + 44 * index, "I40s", *note)
    path.write_bytes(data + np.rint(microvolts.T * 10 + 30000).astype("<u2").tobytes())
    return path
