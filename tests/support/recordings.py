"""Small Intan and Open Ephys recordings, written without the product's code."""

import json
import struct

import numpy as np
from neo.rawio import intanrawio as intan

LAYOUTS = ("single", "signal", "channel")


def noise(frames, channels=3, seed=0, sigma=50):
    """Codes: about 10 µV of noise."""
    return np.random.default_rng(seed).normal(0, sigma, (frames, channels)).astype(np.int16)


def _fields(table, **values):
    packed = b""
    for name, kind in table:
        if kind == "QString":
            text = values.get(name, "").encode("utf-16-le")
            packed += struct.pack("<I", len(text)) + text
        else:
            packed += np.array(values.get(name, 0), kind).tobytes()
    return packed


def _intan_header(kind, names, rate, version, lines, disabled, labels, **about):
    if kind == "rhs":
        magic, table, digital = 0xD69127AC, intan.rhs_global_header, 5
    else:
        magic, digital = 0xC6912702, 4
        table = intan.rhd_global_header_base + intan.rhd_global_header_part1
        table = table + intan.rhd_global_header_v11 + intan.rhd_global_header_v13
        table = table + intan.rhd_global_header_v20 * (version >= (2, 0))
        table = table + intan.rhd_global_header_final
    channels = [(name, 0, order) for order, name in enumerate(names)]
    channels += [(f"DIGITAL-IN-{bit:02}", digital, bit) for bit in lines]
    major, minor = version
    about |= {"magic_number": magic, "major_version": major, "minor_version": minor}
    header = _fields(table, sampling_rate=rate, nb_signal_group=1, **about)
    group = getattr(intan, f"{kind}_signal_group_header")
    header += _fields(group, signal_group_enabled=1, channel_num=len(channels))
    for name, signal_type, order in channels:
        header += _fields(
            getattr(intan, f"{kind}_signal_channel_header"),
            native_channel_name=name,
            custom_channel_name=labels.get(name, name),
            native_order=order,
            signal_type=signal_type,
            channel_enabled=name not in disabled,
        )
    return header


def write_intan(
    path,
    codes,
    *,
    rate=25_000,
    layout="single",
    time=None,
    stim=None,
    digital=None,
    lines=(),
    disabled=(),
    labels=None,
    version=(3, 0),
    **about,
):
    """`path` ends in .rhs or .rhd. A folder layout is written in a folder of its stem's name.

    `about` holds header fields by neo's names. Returns the file or the folder.
    """
    kind = path.suffix[1:].lower()
    frames, width = codes.shape
    listed = [f"A-{number:03}" for number in range(width + len(disabled))]
    names = [name for name in listed if name not in disabled]
    header = _intan_header(kind, listed, rate, version, lines, disabled, labels or {}, **about)
    time = (np.arange(frames) if time is None else np.asarray(time)).astype("<i4")
    stim = np.zeros(codes.shape, "<u2") if stim is None else stim.astype("<u2")
    digital = np.zeros(frames, "<u2") if digital is None else digital.astype("<u2")

    if layout == "single":
        size = 128 if kind == "rhs" or version >= (2, 0) else 60
        signals = [time, (codes.astype(int) + 32768).astype("<u2")]
        signals += [np.full(codes.shape, 512, "<u2")] * about.get("dc_amplifier_data_saved", 0)
        signals += [stim] * (kind == "rhs")
        temperatures = bytes(2 * about.get("num_temp_sensor_channels", 0))
        with path.open("wb") as file:
            file.write(header)
            for start in range(0, frames, size):
                file.writelines(signal[start : start + size].T.tobytes() for signal in signals)
                file.write(temperatures + digital[start : start + size].tobytes() * bool(lines))
        return path

    files = {f"info.{kind}": np.frombuffer(header, "u1"), "time.dat": time}
    if layout == "signal":
        files |= {"amplifier.dat": codes, "digitalin.dat": digital}
        files |= {"stim.dat": stim} if kind == "rhs" else {}
    else:
        for column in np.random.default_rng(1).permutation(width):
            files[f"amp-{names[column]}.dat"] = codes[:, column]
            files |= {f"stim-{names[column]}.dat": stim[:, column]} if kind == "rhs" else {}
        files |= {f"board-DIGITAL-IN-{bit:02}.dat": digital >> bit & 1 for bit in lines}
    folder = path.with_suffix("")
    folder.mkdir()
    for name, values in files.items():
        (folder / name).write_bytes(values.tobytes())
    return folder


def write_open_ephys(
    root, codes, *, rate=30_000, numbers=None, node=101, recording=1, history="", ttl=(), others=()
):
    """The binary format of version 0.6. `ttl` holds pairs of a sample number and a signed line.

    `others` are the last channels, which are not electrodes: a name, a gain and a unit for each.
    """
    folder = root / f"Record Node {node}" / "experiment1" / f"recording{recording}"
    signal, events = folder / "continuous/Board-100.Data", folder / "events/Board-100.Data/TTL"
    signal.mkdir(parents=True)
    events.mkdir(parents=True)
    codes.astype("<i2").tofile(signal / "continuous.dat")
    np.save(signal / "sample_numbers.npy", np.arange(len(codes)) if numbers is None else numbers)
    changes, states = np.array(ttl, np.int64).reshape(-1, 2).T
    np.save(events / "sample_numbers.npy", changes)
    np.save(events / "timestamps.npy", changes / rate)
    np.save(events / "states.npy", states.astype(np.int16))
    common = {"sample_rate": rate, "stream_name": "Data"}
    channels = [
        {"channel_name": f"CH{n + 1}", "bit_volts": 0.1949999928, "units": "uV", "history": history}
        for n in range(codes.shape[1] - len(others))
    ]
    channels += [
        {"channel_name": name, "bit_volts": gain, "units": unit, "history": history}
        for name, gain, unit in others
    ]
    index = {
        "continuous": [{"folder_name": "Board-100.Data/", "channels": channels, **common}],
        "events": [{"folder_name": "Board-100.Data/TTL/", "channel_name": "TTL", **common}],
    }
    (folder / "structure.oebin").write_text(json.dumps(index))
    return signal


def cut(path, count):
    """Take the last bytes off a file."""
    path.write_bytes(path.read_bytes()[:-count])
