"""What a policy sees of the yard and of the coming events."""

from tusp_rllib.parking.observations.arrangements import Arrangements, ArrangementsWithHabits
from tusp_rllib.parking.observations.base import Observer
from tusp_rllib.parking.observations.image import Image, PaperImage
from tusp_rllib.parking.observations.relations import Relations, RelationsWithHabits
from tusp_rllib.parking.observations.tracks import Tracks

__all__ = ["OBSERVATIONS", "WITH_HABITS", "Observer"]

OBSERVATIONS: dict[str, type[Observer]] = {
    "tracks": Tracks,
    "image": Image,
    "paper_image": PaperImage,
    "relations": Relations,
    "arrangements": Arrangements,
}
WITH_HABITS: dict[str, type[Observer]] = {
    "relations": RelationsWithHabits,
    "arrangements": ArrangementsWithHabits,
}
"""What these become on a user's own yard."""
