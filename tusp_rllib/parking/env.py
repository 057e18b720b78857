"""Parking as a Gymnasium env."""

from typing import Any

import numpy as np

from tusp_rllib.batch import Array
from tusp_rllib.env import BatchEnv
from tusp_rllib.parking.arrays import NONE
from tusp_rllib.parking.problem import Parking
from tusp_rllib.parking.simulator import Simulator

_PIXELS = 12
_COLOURS = np.array([(86, 180, 233), (0, 114, 178), (240, 228, 66), (230, 159, 0), (0, 158, 115)])


class ParkingEnv(BatchEnv):
    """One night on a yard of dead-end tracks. Keyword arguments are the settings of `Parking`.

    Observation: a dict. `action_mask` (tracks,) marks the legal tracks. By default `items`
        (tracks, 32) describes each track, `context` (76,) the coming events, and `habit` (1,)
        the arriving composition.
    Action: the track to park on, or to depart from. Events with one legal track play themselves.
    Reward: 1 for a solved night, or the paper's.
    Ending: terminated when every event is served, when no track can serve the next one, or at an
        illegal action. A night is never truncated.
    """

    metadata: dict[str, Any] = {"render_modes": ["ansi", "rgb_array"], "render_fps": 2}  # noqa: RUF012
    batch: Simulator
    problem: Parking

    def __init__(self, render_mode: str | None = None, **settings: Any) -> None:
        super().__init__(Parking.parse(settings, "parking env"), render_mode)

    def render(self) -> Any:
        if self.render_mode is None:
            return None
        return self._text() if self.render_mode == "ansi" else self._picture()

    def _tracks(self) -> list[tuple[int, list[int]]]:
        """Each track's capacity and units, from the exit inward."""
        state = self.batch.state
        capacities = self.batch.nights.capacity[state.night[0]]
        return [
            (capacity, state.stack[0, track, : state.height[0, track]][::-1].tolist())
            for track, capacity in enumerate(capacities.tolist())
            if capacity != NONE
        ]

    def _text(self) -> str:
        nights, state, names = self.batch.nights, self.batch.state, self.problem.generator().types
        night, event = state.night[0], state.event[0]
        lines = ["every event is served"]
        if event < nights.events[night]:
            train = "+".join(names[unit] for unit in nights.units[night, event] if unit != NONE)
            lines = [f"{'arrival' if nights.arriving[night, event] else 'departure'}: {train}"]
        for track, (_, units) in enumerate(self._tracks()):
            standing = " ".join(names[unit] for unit in units)
            lines.append(f"{track + 1:>3} ({state.room[0, track]:>2} free) {standing} ]")
        return "\n".join(lines)

    def _picture(self) -> Array:
        tracks, length = self._tracks(), self.batch.nights.length[self.batch.state.night[0]]
        width = max(capacity for capacity, _ in tracks)
        picture = np.full((len(tracks), _PIXELS, width * _PIXELS, 3), 255, np.uint8)
        for band, (end, units) in zip(picture, tracks, strict=True):
            band[5:7, : end * _PIXELS] = 120
            for unit in reversed(units):
                begin = end - length[unit]
                band[1:-1, begin * _PIXELS + 1 : end * _PIXELS - 1] = _COLOURS[unit % len(_COLOURS)]
                end = begin
        return picture.reshape(-1, width * _PIXELS, 3)
