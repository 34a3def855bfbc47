"""One driver for the XEM6010 design: on a real board, on a simulated one, and in the benches."""

from sneo.board.driver import Board, Poll
from sneo.board.opalkelly import open_board
from sneo.board.panel import BoardError, FrontPanel
from sneo.board.simulated import SimulatedBoard
from sneo.board.status import Build, Losses, Status
from sneo_models.board.experiment import Budget
from sneo_models.board.settings import ClosedLoop, Triggers, Uart
from sneo_models.intan.analogue import Electrode
from sneo_models.intan.settings import Headstage, Program
