"""A stretch of frames with everything that the model says about it."""

import dataclasses
import inspect
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sneo_models import settings
from sneo_models.detect.detector import Decisions, Signal
from sneo_models.detect.table import DETECTORS

Mask = NDArray[np.bool_]


@dataclass
class Block:
    """Arrays are frames × channels, or else one value per frame."""

    first: int
    """Frames between the last restart and this block."""
    rate_hz: int
    codes: Signal
    stimulating: Mask
    stages: dict[str, NDArray[Any]]
    """Each of the model's taps, and the trace."""
    hits: Mask
    """Decisions, whether or not they were muted."""
    events: NDArray[np.void]
    """Frames count from the last restart."""
    blanked: Mask
    muted: Mask
    levels: Signal
    shared_level: Signal
    polarity: Signal
    blanking_frames: Signal

    @staticmethod
    def join(blocks: "Sequence[Block]") -> "Block":
        """Consecutive blocks as one."""
        head = blocks[0]
        arrays = [name for name, value in vars(head).items() if isinstance(value, np.ndarray)]
        joined: Any = {name: np.concatenate([vars(b)[name] for b in blocks]) for name in arrays}
        stages = {name: np.concatenate([b.stages[name] for b in blocks]) for name in head.stages}
        return dataclasses.replace(head, stages=stages, **joined)


class Predictor:
    """A detector's model, built from the RTL's parameters."""

    def __init__(self, detector: str, parameters: Mapping[str, Any]) -> None:
        base: Any = DETECTORS[detector].model_class()

        class Watched(base):
            def _clear(self) -> None:
                self.origin = self.frames
                super()._clear()

            def _decide(self, codes: Signal, blanked: Mask) -> Decisions:
                self.decisions = super()._decide(codes, blanked)
                return self.decisions

        known = inspect.signature(base).parameters
        self.model = Watched(**{k.lower(): v for k, v in parameters.items() if k.lower() in known})

    def __call__(self, codes: NDArray[np.integer], stimulating: Mask | None = None) -> Block:
        model, frames = self.model, len(codes)
        stimulating = np.zeros(frames, bool) if stimulating is None else stimulating
        first = model.frames - model.origin
        output = model.process(codes, stimulating)
        output.events["frame"] -= model.origin
        output.events["decided"] -= model.origin
        hits = np.zeros(codes.shape, bool)
        hits[model.decisions.rows, model.decisions.channels] = True
        trace = {
            "trace_channel": np.broadcast_to(np.arange(model.channels), codes.shape),
            "trace_filtered": output.filtered,
            "trace_statistic": output.statistic,
            "trace_threshold": output.threshold,
        }
        return Block(
            first=first,
            rate_hz=model.rate_hz,
            codes=codes.astype(np.int64),
            stimulating=stimulating,
            stages={**output.stages, **trace},
            hits=hits,
            events=output.events,
            blanked=output.blanked,
            muted=np.broadcast_to(model.muted.copy(), codes.shape),
            levels=np.broadcast_to(model.levels, codes.shape),
            shared_level=np.full(frames, model.registers[model.row.level.address]),
            polarity=np.full(frames, int(model.polarity)),
            blanking_frames=np.full(frames, model.registers[settings.BLANKING_FRAMES]),
        )
