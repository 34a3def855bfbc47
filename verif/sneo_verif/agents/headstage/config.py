"""Where the chips are, and the shape of the design's frame."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from sneo_models.intan.chip import CHANNELS, CLEAR, SLOTS


@dataclass(frozen=True)
class HeadstageConfig:
    """The configuration of a `HeadstageAgent`. Chip c has channels 16c to 16c + 15."""

    pins: Any
    """`SpiPins`, or an instance of the faster rhs_headstage_model (see `HEADSTAGE_MODEL`)."""
    chips: int = 1
    """One for each bit of MISO."""
    slots_per_frame: int = SLOTS
    converts: Mapping[int, int] = field(default_factory=lambda: {n: n for n in range(CHANNELS)})
    """The channel that each converting slot converts. The other slots may hold any command."""
    abort_word: int | None = None
    """A command that ends a frame early, if it comes in any slot but the last."""
    round_trip_ps: int = 12_000
    """From an edge of SCLK to its effect on MISO. This is the chip's own, with no cable."""
    batched: bool = False
    """Publish a run of conversions when it has ended, which is faster. It needs the HDL model."""
    power_up_seed: int | None = None
    """For the registers, which are undefined at power-up. With none, all their bits are set."""

    def __post_init__(self) -> None:
        channels, slots = set(self.converts.values()), range(self.slots_per_frame)
        if not channels or len(channels & set(range(CHANNELS))) < len(self.converts):
            raise ValueError(f"converts is {self.converts}; name channels 0 to 15, each only once")
        if not set(self.converts) <= set(slots):
            raise ValueError(f"converts has a slot outside {slots}; raise slots_per_frame")
        if (width := len(self.pins.miso)) != self.chips:
            raise ValueError(f"MISO has {width} bits for {self.chips} chips; give chips={width}")

    @property
    def first_channel(self) -> int:
        """Its conversion begins a frame."""
        return self.converts[min(self.converts)]


class Framer:
    """Numbers the frames and slots of a stream of commands."""

    def __init__(self, config: HeadstageConfig) -> None:
        self.frame = -1
        self.slot: int | None = None
        self.first_slot = min(config.converts)
        self._config, self._first_channel = config, config.first_channel

    def step(self, command: int, channel: int | None, skipped: int = 0) -> None:
        """Take a word, which may convert `channel`, after `skipped` conversions."""
        converts, slots = self._config.converts, self._config.slots_per_frame
        slot = None if self.slot is None else (self.slot + skipped + 1) % slots
        if command == CLEAR:
            self.frame = -1
        if slot is not None and slot not in converts:
            self.slot = None if command == self._config.abort_word and slot < slots - 1 else slot
        elif channel == self._first_channel:
            self.frame, self.slot = self.frame + 1, self.first_slot
        elif slot is None or channel is None:
            self.slot = None
        else:
            self.slot = slot
            assert channel == converts[slot], (
                f"SPI protocol: channel {channel} converted in slot {slot} of {slots}, "
                f"where the configuration has channel {converts[slot]}"
            )
