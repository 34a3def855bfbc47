"""Small files of the recording systems that neo reads, some laid out by neo's own tables."""

import json
import struct

import h5py
import numpy as np
from neo.rawio import axonrawio, plexonrawio, spike2rawio, tdtrawio


def write_continuous(folder, codes, stamps, rate=30_000):
    """Open Ephys's older format: a timestamp for each record of 1,024 samples."""
    record = [("stamp", "<i8"), ("count", "<u2"), ("n", "<u2"), ("x", ">i2", 1024), ("end", "V10")]
    facts = f"header.sampleRate = {rate};header.bitVolts = 0.195;header.format = 'Open Ephys';"
    facts += "header.version = 0.4;header.date_created = '1-Jan-2020 000000';"
    facts += "header.channelType = 'Continuous';header.blockLength = 1024;header.bufferSize = 1024;"
    for channel, signal in enumerate(codes.T, 1):
        records = np.zeros(len(stamps), record)
        records["stamp"], records["count"], records["x"] = stamps, 1024, signal.reshape(-1, 1024)
        header = f"{facts}header.channel = 'CH{channel}';".encode().ljust(1024)
        (folder / f"100_CH{channel}.continuous").write_bytes(header + records.tobytes())


def write_neuralynx(folder, codes, stamps_us, rate=32_000, valid=512, ending=""):
    """Inverted, as Cheetah saves by default: a timestamp for each record of 512 samples."""
    record = [("us", "<u8"), ("id", "<u4"), ("hz", "<u4"), ("count", "<u4"), ("x", "<i2", 512)]
    for channel, signal in enumerate(codes.T):
        lines = [
            "######## Neuralynx Data File Header",
            "-FileType NCS",
            "-TimeCreated 2020/01/01 00:00:00",
            "-TimeClosed 2020/01/01 00:00:01",
            '-ApplicationName Cheetah "6.3.2 "',
            "-AcquisitionSystem AcqSystem1 DigitalLynxSX",
            f"-SamplingFrequency {rate}",
            "-ADBitVolts 0.000000100",
            f"-AcqEntName CSC{channel + 1}",
            f"-ADChannel {channel}",
            "-InputRange 3277",
            "-InputInverted True",
        ]
        records = np.zeros(len(stamps_us), record)
        records["us"], records["id"], records["hz"] = stamps_us, channel, rate
        records["count"], records["x"] = valid, signal.reshape(-1, 512)
        header = "\r\n".join([*lines, ""]).encode().ljust(1 << 14, b"\0")
        (folder / f"CSC{channel + 1}{ending}.ncs").write_bytes(header + records.tobytes())
    return folder


def write_continuous_events(path, changes):
    """Triples of a sample number, a line from 0 and its level. The header gives no rate."""
    events = [struct.pack("<qh4BH", at, 0, 3, 100, level, line, 0) for at, line, level in changes]
    path.write_bytes(b"header.channel = 'Events';".ljust(1024) + b"".join(events))


def _nsx_header(kind, version, ticks_hz, channels):
    date = (2020, 1, 3, 1, 0, 0, 0, 0)
    size = 314 + 66 * len(channels)
    head = struct.pack("<8sBBI272xII8HI", kind, *version, size, 1, ticks_hz, *date, len(channels))
    for n, (label, unit) in enumerate(channels, 1):
        ranges = (-32764, 32764, -8191, 8191)
        head += struct.pack("<2sH16sBB4h16s20x", b"CC", n, label, 1, n, *ranges, unit)
    return head


def _electrodes(codes):
    return [(b"elec%d" % (n + 1), b"uV") for n in range(codes.shape[1])]


def write_blackrock(path, runs, channels=None):
    """An NSx file of version 2.3 at 30 kHz and 0.25 µV: pairs of a first tick and codes."""
    content = _nsx_header(b"NEURALCD", (2, 3), 30_000, channels or _electrodes(runs[0][1]))
    for tick, codes in runs:
        content += struct.pack("<BII", 1, tick, len(codes)) + codes.astype("<i2").tobytes()
    path.write_bytes(content)
    return path


def write_blackrock_ptp(path, codes, times_s):
    """Version 3.0, with a packet and a time for each frame."""
    packets = (
        struct.pack("<BQI", 1, round(time * 1e9), 1) + frame.tobytes()
        for time, frame in zip(times_s, codes, strict=True)
    )
    path.write_bytes(
        _nsx_header(b"BRSMPGRP", (3, 0), 10**9, _electrodes(codes)) + b"".join(packets)
    )
    return path


def write_mcs(path, codes, rate=25_000, zero=32768, names=None, scales="El = 0.1000µV/AD"):
    """MC_DataTool's raw export: offset binary, or signed if `zero` is 0."""
    names = ";".join(names or (f"El_{n + 12}" for n in range(codes.shape[1])))
    lines = ["MC_DataTool binary conversion", f"Sample rate = {rate}", f"ADC zero = {zero}"]
    lines += [scales, f"Streams = {names}", "EOH", ""]
    values = (codes.astype(int) + zero).astype("<u2")
    path.write_bytes("\r\n".join(lines).encode("cp1252") + values.tobytes())
    return path


def write_spikeglx(path, frames, names, table="", **more):
    """A .bin and its .meta. Unless `more` says otherwise, of a Neuropixels 1.0 probe."""
    meta = {
        "typeThis": "imec",
        "fileName": f"D:/my data/{path.name}",
        "nSavedChans": len(names),
        "snsApLfSy": "{},0,{}".format(*(sum(n[:2] == k for n in names) for k in ("AP", "SY"))),
        "imDatPrb_pn": "NP1000",
        "imSampRate": 30_000,
        "imAiRangeMax": 0.6,
        "firstSample": 0,
        "~imroTbl": table or "(0,384)" + "".join(f"({n} 0 0 500 250 1)" for n in range(384)),
        "~snsChanMap": "(384,384,1)" + "".join(f"({name};{n}:{n})" for n, name in enumerate(names)),
    }
    text = "".join(f"{key}={value}\n" for key, value in (meta | more).items())
    path.with_suffix(".meta").write_text(text)
    frames.astype("<i2").tofile(path)
    return path


def write_maxwell(path, codes, place="well000/rec0000", rows=None, routes=None, numbers=None):
    """Adds a recording at 20 kHz and 6 µV. `routes` maps electrodes to the channels in `rows`."""
    rows = rows or list(range(codes.shape[1]))
    routes = routes or {100 + channel: channel for channel in rows}
    with h5py.File(path, "a") as file:
        file.require_dataset("version", (1,), "S8", data=[b"20190530"])
        own = file.create_group(f"wells/{place}")
        own["settings/sampling"], own["settings/lsb"] = [20_000.0], [6e-6]
        own["settings/mapping"] = np.array(
            list(routes.items()), [("electrode", "i4"), ("channel", "i4")]
        )
        own["groups/routed/raw"], own["groups/routed/channels"] = (codes.T + 512).astype("u2"), rows
        own["groups/routed/frame_nos"] = np.arange(len(codes)) if numbers is None else numbers
    return path


def write_brw(path, wells, stored, chunks=None):
    """3Brain's version 4 at 20 kHz and 2 µV. `wells` has each one's codes."""
    scale = {"MinAnalogValue": -4096, "MaxAnalogValue": 4096, "ScaleFactor": 1}
    scale |= {"MinDigitalValue": 0, "MaxDigitalValue": 4096}
    settings = {"ValueConverter": scale, "TimeConverter": {"FrameRate": 20_000}}
    with h5py.File(path, "w") as file:
        file["ExperimentSettings"] = [json.dumps(settings)]
        for name, codes in wells.items():
            file[f"Well_{name}/Raw"] = (codes + 2048).astype("u2").ravel()
            file[f"Well_{name}/StoredChIdxs"] = stored
        file["TOC"] = chunks or [(0, len(codes))]
    return path


def write_tdt(stem, values, times_s=None, start_s=1.6e9):
    """A block's files, with the store Raw1 at 25 kHz in chunks of 256. Returns its folder."""
    stem.parent.mkdir(parents=True)
    code, width = {"f": 0, "i": 2}[values.dtype.kind], values.shape[1]
    store = dict.fromkeys((name for name, _ in tdtrawio.tbk_field_types), 0)
    store |= {"StoreName": "Raw1", "NumChan": width, "NumPoints": 256, "TankEvType": 0x8101}
    described = "".join(f"NAME={name};TYPE=L;VALUE={value};\n" for name, value in store.items())
    chunks = values.reshape(-1, 256, width).swapaxes(1, 2)
    times_s = np.arange(len(chunks)) * 256 / 25_000 if times_s is None else times_s
    index = np.zeros(3 + len(chunks) * width, tdtrawio.tsq_dtype)
    index["evname"][[1, -1]], index["timestamp"] = (b"\1", b"\2"), start_s
    own = index[2:-1]
    own["evtype"], own["evname"], own["dataformat"], own["frequency"] = 0x8101, "Raw1", code, 25_000
    own["channel"] = np.arange(len(own)) % width + 1
    own["offset"] = np.arange(len(own)) * 256 * values.itemsize
    own["timestamp"] += np.repeat(times_s, width)
    contents = {".Tbk": described.encode(), ".tsq": index.tobytes(), ".tev": chunks.tobytes()}
    for suffix, content in (contents | {".Tdx": b""}).items():
        stem.with_suffix(suffix).write_bytes(content)
    return stem.parent


def write_gui_nwb(path, codes, times_s=None, **datasets):
    """As the Open Ephys GUI lays it out, at 30 kHz and 0.195 µV. None leaves a dataset out."""
    numbers = np.arange(len(codes))
    datasets = {"sync": numbers, "channel_conversion": [0.195e-6] * codes.shape[1]} | datasets
    with h5py.File(path, "w") as file:
        series = file.create_group("acquisition/Board-100.Data")
        series.attrs["neurodata_type"] = "ElectricalSeries"
        series.create_dataset("data", data=codes).attrs["conversion"] = np.float32(0.195e-6)
        series["timestamps"] = numbers / 30_000 if times_s is None else times_s
        series["timestamps"].attrs["interval"] = np.float32(1 / 30_000)
        series.update({name: values for name, values in datasets.items() if values is not None})
    return path


def _record(table, **values):
    record = np.zeros(1, table)
    for name, value in values.items():
        record[name] = value
    return record.tobytes()


def write_plexon(path, runs, event_tick):
    """Wideband at 40 kHz and 0.25 µV, and one event: `runs` are pairs of a first tick and codes."""
    width = runs[0][1].shape[1]
    scale = {"SlowMaxMagnitudeMV": 8192, "BitsPerSpikeSample": 12, "BitsPerSlowSample": 16}
    counts = {"NumSlowChannels": width, "NumEventChannels": 1, "ADFrequency": 40_000}
    date = {"Year": 2020, "Month": 1, "Day": 1}
    magic = {"MagicNumber": 0x58454C50, "Version": 106}
    content = _record(plexonrawio.GlobalHeader, **magic, **scale, **counts, **date)
    content += _record(plexonrawio.EventChannelHeader, Name="Stim", Channel=1)
    for n in range(width):
        about = {"Name": f"WB{n + 1:02}", "Channel": n, "ADFreq": 40_000}
        content += _record(plexonrawio.SlowChannelHeader, Gain=1, PreampGain=1000, **about)
    content += struct.pack("<2HI4H", 4, 0, event_tick, 1, 0, 0, 0)
    for tick, codes in runs:
        for n, signal in enumerate(codes.T):
            content += struct.pack("<2HI4H", 5, 0, tick, n, 0, 1, len(signal)) + signal.tobytes()
    path.write_bytes(content)
    return path


def write_spike2(path, runs, event_us=None):
    """At 25 kHz and 0.5 µV times the channel's number: pairs of a first microsecond and codes."""
    width = runs[0][1].shape[1]
    chains = [
        [(start + c, start + c + 40 * (len(codes) - 1), codes[:, c]) for start, codes in runs]
        for c in range(width)
    ]
    if event_us is not None:
        chains.append([(event_us, event_us, np.array([event_us], "<i4"))])
    order = sorted((block[0], c, i) for c, own in enumerate(chains) for i, block in enumerate(own))
    ends = np.cumsum([2048, *(20 + chains[c][i][2].nbytes for _, c, i in order)])
    places = {(c, i): at for (_, c, i), at in zip(order, ends, strict=False)}

    about = {"system_id": 6, "channels": len(chains), "us_per_time": 1, "dtime_base": 1e-6}
    content = _record(spike2rawio.headerDescription, **about).ljust(512)
    for c, own in enumerate(chains):
        kind, title = (1, b"\x06nerve%d" % c) if c < width else (3, b"\x04Stim")
        about = {"firstblock": places[c, 0], "blocks": len(own), "kind": kind, "title": title}
        content += _record(spike2rawio.channelHeaderDesciption1, l_chan_dvd=40, **about)
        content += struct.pack("<2f6ph", 3276.8 * (c + 1), 0, b"uV", 1)
    content = content.ljust(2048)
    for _, c, i in order:
        first, last, items = chains[c][i]
        head = (-1, places.get((c, i + 1), -1), first, last, c + 1, len(items))
        content += struct.pack("<4i2h", *head) + items.tobytes()
    path.write_bytes(content)
    return path


def write_axon(path, codes, version=1, sweep_starts_us=()):
    """At 20 kHz and 0.5 µV: gap-free, or in equal sweeps whose starts follow the samples."""
    width, sweeps = codes.shape[1], len(sweep_starts_us)
    table_block = 13 + codes.nbytes // 512
    each = codes.size // max(sweeps, 1)
    shared = {"nOperationMode": 5 if sweeps else 3, "fADCRange": 16.384, "lADCResolution": 32768}
    shared |= {"fSynchTimeUnit": 1, "lNumSamplesPerEpisode": each}
    gains = ("fADCProgrammableGain", "fInstrumentScaleFactor", "fSignalGain")
    header = bytearray(12 * 512)

    def put(table, **values):
        for name, offset, form in table:
            if name in values:
                struct.pack_into(form, header, offset, *np.array(values[name], object).flat)

    def laid_out(table, start):
        sizes = np.cumsum([start, *(struct.calcsize(form) for _, form in table)])
        return [(name, at, "<" + form) for (name, form), at in zip(table, sizes, strict=False)]

    if version == 1:
        put(
            axonrawio.headerDescriptionV1,
            fFileSignature=b"ABF ",
            fFileVersionNumber=1.83,
            lActualAcqLength=codes.size,
            lDataSectionPtr=12,
            lSynchArrayPtr=table_block,
            lSynchArraySize=sweeps,
            nADCNumChannels=width,
            fADCSampleInterval=50 / width,
            nADCSamplingSeq=[*range(width)] + [-1] * (16 - width),
            sADCUnits=[b"mV      "] * 16,
            **dict.fromkeys(gains, [1] * 16),
            **shared,
        )
    else:
        about = {"fFileVersionNumber": [0, 0, 0, 2], "uFileStartDate": 20200101}
        put(axonrawio.headerDescriptionV2, fFileSignature=b"ABF2", **about)
        put(laid_out(axonrawio.protocolInfoDescription, 512), fADCSequenceInterval=50, **shared)
        for c in range(width):
            table = laid_out(axonrawio.ADCInfoDescription, 1024 + 128 * c)
            put(table, lADCUnitsIndex=1, **dict.fromkeys(gains, 1))
        header[2048:2053] = b"\0\0mV\0"
        sections = {0: (1, 512, 1), 1: (2, 128, width), 9: (4, 5, 1), 10: (12, 2, codes.size)}
        for index, section in (sections | {15: (table_block, 8, sweeps)}).items():
            struct.pack_into("<2Iq", header, 76 + 16 * index, *section)
    content = header + codes.tobytes()
    if sweeps:
        table = np.array([(start, each) for start in sweep_starts_us], "<i4")
        content = content.ljust(512 * table_block, b"\0") + table.tobytes()
    path.write_bytes(content)
    return path
