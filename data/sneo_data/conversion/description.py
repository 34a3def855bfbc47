"""What will be read and how, in words."""

from sneo_data.conversion.codes import CodeStream
from sneo_data.conversion.scale import span
from sneo_data.errors import counted, listing, one_line


def describe(stream: CodeStream) -> list[tuple[str, str]]:
    """Rows of a label and one line of text. The warnings are `stream.warnings`."""
    recording = stream.recording
    begun, ended = recording.segments[0], recording.segments[-1]
    samples = sum(segment.n_samples for segment in recording.segments)
    first, last = recording.time_s([begun.first, ended.first + ended.n_samples - 1])
    chosen = str(recording.n_channels)
    if recording.n_channels < recording.stream_channels:
        chosen += f" of {recording.stream_channels}"
    segments = (
        f"{segment.n_samples / recording.rate_hz:.6g} s from {segment.start_s:.6g} s"
        for segment in recording.segments
    )
    names = recording.channel_names
    shown = names if len(names) <= 6 else (*names[:3], "…", names[-1])
    rows = [
        ("Source", recording.source),
        (
            "Format",
            recording.format.partition(" ")[2] if recording.format[0] == "a" else recording.format,
        ),
        ("Files", str(len(recording.files)) if len(recording.files) > 1 else ""),
        ("Stream", recording.stream),
        ("Other streams", listing(recording.other_streams, 24)),
        ("Channels", f"{chosen} ({', '.join(shown)})"),
        ("Rate", f"{recording.rate_hz:.9g} Hz"),
        ("Length", f"{recording.duration_s:.6g} s ({counted(samples, 'sample')})"),
        ("Date", recording.started.isoformat(" ", "seconds") if recording.started else ""),
        ("Clock", f"{first:.6f} to {last:.6f} s"),
        ("Segments", listing(segments) if len(recording.segments) > 1 else ""),
        ("Stored as", f"{recording.dtype.name}, {span(recording.gain_uv)} µV per unit"),
        ("To the detector", _conversion(stream)),
        ("Blanking window", " and ".join(stream.stimulus_origins) or "nothing opens it"),
        ("Digital lines", listing(recording.lines, 32)),
        *(("Note", note) for note in recording.notes),
    ]
    return [(label, one_line(text)) for label, text in rows if text]


def _conversion(stream: CodeStream) -> str:
    if stream.unchanged:
        return f"the stored codes, unchanged, at {stream.rate_hz:g} Hz"
    steps = [
        stream.reference_step,
        "less each channel's offset" if stream.offset_uv.any() else "",
        f"{'resampled to' if stream.resampled else 'at'} {stream.rate_hz:g} Hz",
        f"{span(stream.uv_per_code)} µV per code",
    ]
    return ", ".join(step for step in steps if step)
