"""Nights of several kinds, on one yard and on generated ones."""

from collections.abc import Sequence
from dataclasses import dataclass
from random import Random
from typing import Literal

import numpy as np

from tusp_rllib.servicing.generator.plain import Generator
from tusp_rllib.servicing.generator.planned import PlannedNight, planned_night
from tusp_rllib.servicing.generator.realistic import realistic_night
from tusp_rllib.servicing.generator.sites import Site, random_site, site_of
from tusp_rllib.servicing.model import Night, Yard

Kind = Literal["plain", "realistic", "planned"]

_UNITS_PER_TRACK = 3
"""At most, on a generated yard."""


@dataclass(frozen=True)
class Mix:
    """Each night draws one of `kinds` and one of `sizes`. Plain nights are always on `yard`."""

    yard: Yard
    kinds: Sequence[Kind]
    sizes: Sequence[int]
    other_yards: float = 0.0
    """The share of the other nights that get a yard of their own."""
    mixed_share: float = 0.0
    spare_seconds: int = 0

    def nights(self, count: int, rng: np.random.Generator) -> list[Night]:
        """So many nights."""
        plain = Generator(
            self.yard,
            sizes=self.sizes,
            mixed_share=self.mixed_share,
            spare_seconds=self.spare_seconds,
        )
        if set(self.kinds) == {"plain"}:
            return plain.nights(count, rng)
        random = _python_random(rng)
        nights = []
        for kind in random.choices(self.kinds, k=count):
            if kind == "plain":
                nights += plain.nights(1, rng)
            elif kind == "realistic":
                nights.append(realistic_night(*self._site_and_size(random), random))
            else:
                nights.append(planned_night(*self._site_and_size(random), random).night)
        return nights

    def planned_nights(self, count: int, rng: np.random.Generator) -> list[PlannedNight]:
        """So many nights, each with the plan that it is built around."""
        random = _python_random(rng)
        return [planned_night(*self._site_and_size(random), random) for _ in range(count)]

    def _site_and_size(self, random: Random) -> tuple[Site, int]:
        units = random.choice(self.sizes)
        if random.random() < self.other_yards:
            return random_site(random, least_tracks=units // _UNITS_PER_TRACK), units
        return site_of(self.yard), units


def _python_random(rng: np.random.Generator) -> Random:
    """These generators draw single numbers, at which Python's is ten times faster than numpy's."""
    return Random(int(rng.integers(2**63)))
