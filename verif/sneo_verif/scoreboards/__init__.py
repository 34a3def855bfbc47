"""The scoreboard that every level shares: a detector's RTL against its model, stage by stage."""

from sneo_verif.scoreboards.block import Block, Predictor
from sneo_verif.scoreboards.detector import DetectorScoreboard

__all__ = ["Block", "DetectorScoreboard", "Predictor"]
