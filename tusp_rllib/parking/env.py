"""Parking as a Gymnasium env."""

from typing import Any, NamedTuple

import numpy as np

from tusp_rllib.batch import Array, Problem
from tusp_rllib.env import BatchEnv
from tusp_rllib.errors import at
from tusp_rllib.parking.batch import Simulator
from tusp_rllib.parking.problem import Parking
from tusp_rllib.parking.simulator.arrays import NONE
from tusp_rllib.registry import as_problem

_PIXELS = 12
"""The side of one carriage in a picture."""
_WHITE = 255
_RAIL_GREY = 120
_COLOURS = np.array([(86, 180, 233), (0, 114, 178), (240, 228, 66), (230, 159, 0), (0, 158, 115)])


class _Track(NamedTuple):
    capacity: int
    room: int
    unit_types: list[int]
    """From the exit inward."""


class ParkingEnv(BatchEnv):
    """One night on a yard of dead-end tracks. Keyword arguments are the settings of `Parking`.

    Observation: a dict. `action_mask` (tracks,) marks the legal tracks. By default `items`
        (tracks, 32) describes each track, `context` (76,) the coming events, and `habit` (1,)
        the arriving composition. docs/parking-observations.md names every feature.
    Action: the track to park on, or to depart from. Events with one legal track play themselves.
        With `relocate`, an event that no track can serve is preceded by two actions: the track to
        take a unit from, and the track to put it on, for which it is shown as an arrival.
    Reward: 1 for a solved night and -0.3 for a relocation, or the paper's.
    Ending: terminated when every event is served, when no track can serve the next one, or at an
        illegal action. A night is never truncated.
    """

    metadata: dict[str, Any] = {"render_modes": ["ansi", "rgb_array"], "render_fps": 2}  # noqa: RUF012
    batch: Simulator
    problem: Parking

    def __init__(self, render_mode: str | None = None, **settings: Any) -> None:
        super().__init__(self._problem(settings), render_mode)

    @staticmethod
    def _problem(settings: dict[str, Any]) -> Problem:
        with at("parking env"):
            return as_problem(settings | {"name": "parking"})

    def render(self) -> Any:
        """The yard as text or as a picture, with the exit on the left."""
        if self.render_mode is None:
            return None
        return self._text() if self.render_mode == "ansi" else self._picture()

    def _tracks(self) -> list[_Track]:
        state = self.batch.state
        capacities = self.batch.nights.capacity[state.night[0]]
        return [
            _Track(
                capacity=capacity,
                room=state.room[0, track],
                unit_types=state.stack[0, track, : state.height[0, track]][::-1].tolist(),
            )
            for track, capacity in enumerate(capacities.tolist())
            if capacity != NONE
        ]

    def _text(self) -> str:
        names = self.problem.generator().types
        lines = [self._next_event(names)]
        metric = self.problem.the_yard().metric
        for label, track in enumerate(self._tracks(), 1):
            room = f"{track.room / 1000:g} m" if metric else track.room
            standing = " ".join(names[unit_type] for unit_type in track.unit_types)
            lines.append(f"{label:>3} ({room:>2} free) {standing} ]")
        return "\n".join(lines)

    def _next_event(self, names: list[str]) -> str:
        nights = self.batch.nights
        night = self.batch.state.night[0]
        event = self.batch.state.event[0]
        if event >= nights.event_count[night]:
            return "every event is served"
        if (held := self.batch.state.held[0]) != NONE:
            return f"relocation: {names[held]}"
        direction = "arrival" if nights.arriving[night, event] else "departure"
        train = [names[unit_type] for unit_type in nights.units[night, event] if unit_type != NONE]
        stuck = ", after a relocation" if self.batch.state.stuck[0] else ""
        return f"{direction}: {'+'.join(train)}{stuck}"

    def _picture(self) -> Array:
        tracks = self._tracks()
        night = self.batch.state.night[0]
        scale = _PIXELS / float(self.batch.nights.carriage[night])
        pixels = (self.batch.nights.length[night] * scale).astype(int)
        width = int(max(track.capacity for track in tracks) * scale)
        picture = np.full((len(tracks), _PIXELS, width, 3), _WHITE, np.uint8)
        for band, track in zip(picture, tracks, strict=True):
            end = int(track.capacity * scale)
            band[_PIXELS // 2 - 1 : _PIXELS // 2 + 1, :end] = _RAIL_GREY
            for unit_type in reversed(track.unit_types):
                begin = end - pixels[unit_type]
                band[1:-1, begin + 1 : end - 1] = _COLOURS[unit_type % len(_COLOURS)]
                end = begin
        return picture.reshape(-1, width, 3)
