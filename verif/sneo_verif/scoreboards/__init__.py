"""The scoreboard that every level shares: a detector's RTL against its model, stage by stage."""

from sneo_verif.scoreboard.block import Block, Predictor
from sneo_verif.scoreboard.detector import DetectorScoreboard

__all__ = ["Block", "DetectorScoreboard", "Predictor"]
