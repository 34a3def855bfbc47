"""A detector that learns, on the board: from the host's learning to the unit on each output."""

import numpy as np

from sneo.pipeline import learning
from sneo.settings import Settings
from sneo_data import INTAN_UV_PER_CODE
from sneo_data.signals import synthetic
from sneo_models.board.packets import Format
from sneo_verif.testbenches.board.base import FAST_BAUD, BoardSequence

RATE_HZ = 30_000
SHAPES = (
    synthetic.Unit(2700, 30, 0.09),
    synthetic.Unit(1500, 30, 0.16),
    synthetic.Unit(750, 30, 0.1),
)
"""Of units 1, 2 and 3."""
MULTIPLIER, PEAK_FRAME = 35, 90
"""A threshold learnt in so few frames is rough. These leave no doubt about any decision."""
_BACKGROUND = synthetic.Background(lfp_uv=0, hum_uv=0)


class Units(BoardSequence):
    """Each learnt unit's spike comes back with its number, on USB and on the UART.

    The first run changes the rate. In the second, a channel that has forgotten gives unit 0.
    """

    INSIDE = False

    async def script(self) -> None:
        first, second, third, plain = self.rng.choice(self.channels, 4, replace=False).tolist()
        settings = Settings(self.board.build.detector, None, {"multiplier": MULTIPLIER})
        learnt = self._learn(settings)
        await self.call(self.board.set_detector, settings.taught({first: learnt, plain: learnt}))
        await self.call(self.board.set_record, "units")
        await self.set_uart(FAST_BAUD, format=Format.UNITS)
        await self._fire({first: 1, plain: 2}, {first: 1, plain: 2})
        anew = settings.taught(dict.fromkeys((first, second, third), learnt))
        await self.call(self.board.set_detector, anew)
        planted = {first: 3, second: 1, third: 2}
        await self._fire(planted | {plain: 1}, planted | {plain: 0})

    def _learn(self, settings: Settings) -> learning.Learning:
        seconds, rng = 3, np.random.default_rng(0)
        microvolts = _BACKGROUND.draw(seconds * RATE_HZ, 1, RATE_HZ, rng)
        times = np.arange(0.01, seconds - 0.01, 0.0101) + rng.random() / RATE_HZ
        for k, shape in enumerate(SHAPES):
            own = times[k :: len(SHAPES)]
            shape.add(microvolts[:, 0], own + rng.random(len(own)) / RATE_HZ, RATE_HZ)
        codes, kept = synthetic.to_codes(microvolts), np.zeros(len(microvolts), bool)
        (learnt,) = learning.learn(settings, codes, kept, RATE_HZ, [INTAN_UV_PER_CODE])
        assert len(learnt.channel.units) == len(SHAPES), "units: the host did not learn all three"
        return learnt

    async def _fire(self, planted: dict[int, int], wanted: dict[int, int]) -> None:
        """A run with one spike of a unit on each of some channels."""
        peak, frames = PEAK_FRAME, PEAK_FRAME + 20
        microvolts = _BACKGROUND.draw(frames + 5, self.channels, RATE_HZ, self.rng)
        for channel, unit in planted.items():
            SHAPES[unit - 1].add(microvolts[:, channel], [peak / RATE_HZ], RATE_HZ)
        self.play(synthetic.to_codes(microvolts))
        await self.begin(RATE_HZ // 1000)
        run = self.timeline.run
        assert run
        await self.until(frames)
        await self.finish()
        got = sorted((int(each["channel"]), int(each["unit"])) for each in self.events)
        got = [each for each in got if each[0] in planted]
        assert got == sorted(wanted.items()), f"units: the board gave {got}, expected {wanted}"
        on_usb = [each[["channel", "time", "amplitude", "unit"]].tolist() for each in self.events]
        on_uart = [tuple(each.packet) for each in run.packets]
        assert on_uart == on_usb, f"units: the UART gave {on_uart}, and USB {on_usb}"
