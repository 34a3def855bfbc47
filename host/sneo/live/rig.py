"""What a session is connected to, as the page and the log describe it."""

from collections.abc import Iterable
from dataclasses import dataclass

from sneo.board import Board, SimulatedBoard
from sneo.formats import electrodes
from sneo_data import INTAN_UV_PER_CODE
from sneo_data.conversion.looped import Looped


@dataclass(frozen=True)
class Rig:
    """Each list has an entry for each of the board's channels that is in use, from 0."""

    source: str
    simulated: bool
    rate_hz: int
    names: list[str]
    pins: list[str]
    """The hardware's names, such as D-000."""
    positions: list[int]
    """In the replayed recording's stream. Settings are keyed by these."""
    uv_per_code: list[float]
    n_frames: int | None
    segments: list[tuple[int, float]]
    """Of a replay: each unbroken stretch's first frame, and its time on the source's clock."""
    loop: bool = False
    """A replay starts again after its `n_frames`, and its frames go on counting."""

    @classmethod
    def of(cls, board: Board, source: str, rate_hz: int) -> "Rig":
        pins = board.build.pins
        if not isinstance(board, SimulatedBoard):
            scales = [INTAN_UV_PER_CODE] * len(pins)
            return cls(source, False, rate_hz, pins, pins, list(range(len(pins))), scales, None, [])
        stream = board.stream.once if isinstance(board.stream, Looped) else board.stream
        segments = stream.recording.segments
        firsts = stream.frames([segment.first for segment in segments]).tolist()
        return cls(
            source,
            True,
            rate_hz,
            list(stream.recording.channel_names),
            pins[: stream.n_channels],
            [int(position) for position in stream.recording.channels],
            stream.uv_per_code.tolist(),
            stream.n_frames,
            [(first, float(own.start_s)) for first, own in zip(firsts, segments, strict=True)],
            loop=stream is not board.stream,
        )

    @property
    def channels(self) -> int:
        return len(self.names)

    def listed(self, channels: Iterable[int]) -> str:
        """These channels' electrodes, for a sentence."""
        return electrodes.listed(channels, self.names)

    def on_chips(self, chosen: Iterable[bool]) -> str:
        """The electrodes of the chosen chips, as ranges."""
        names = [self.names[16 * chip :][:16] for chip, is_so in enumerate(chosen) if is_so]
        return ", ".join(f"{own[0]} to {own[-1]}" for own in names if own)
