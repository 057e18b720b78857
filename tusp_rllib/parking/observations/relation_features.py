"""The features of the observation `relations`, and the columns that they fill.

An item has a TrackFeatures, a TypeFeatures for its front run and for the run behind that, a
ChoiceFeatures, and a FitFeatures per coming arrival. The context has a NightFeatures, an
EventFeatures, a TypeFeatures for the train's front and rear unit, and an ArrivalFeatures per coming
arrival. Counts and lengths are capped and scaled to about 1.

To add a feature, give its record a field, and compute it where relations.py builds that record.
Exported policies need the columns that they were trained on, so only under a new observation name.
"""

from typing import NamedTuple

ARRIVALS_SHOWN = 4
"""Arrivals described one by one. A longer lookahead still enters the counts and the risks."""


class TypeFeatures(NamedTuple):
    """A unit type, by its length and its counts in the `Census`."""

    length: float
    stock: float
    coming: float
    free: float
    blocking: float
    fronts: float
    space: float
    unmixed_space: float
    due: float
    soon: float  # 1 if it is the next to leave, and toward 0 the later.


class TrackFeatures(NamedTuple):
    """A track as it stands."""

    present: float  # 0 for a track that only pads the yard.
    legal: float
    empty: float
    unmixed: float  # It holds units, all of one type.
    room: float
    waste: float  # The room that the types in sight cannot fill.
    hopeful_risk: float
    fair_risk: float
    wary_risk: float
    units: float
    runs: float
    front_run: float  # Its size.
    second_run: float
    arriving: float


class ChoiceFeatures(NamedTuple):
    """A track if it served the current event. All 0 if it cannot."""

    hopeful_risk_after: float  # These three are 0 at a departure.
    fair_risk_after: float
    wary_risk_after: float
    hopeful_harm: float  # The risk that parking here adds, or less the risk that leaving avoids.
    fair_harm: float
    wary_harm: float
    joins: float  # The train's rear unit has the type that the track shows.
    tidy: float  # An arrival leaves it unmixed, or a departure helps to clear a mixed track.
    room_after: float
    waste_after: float
    waste_added: float
    full_after: float  # No type in sight fits any more.
    more_alike: float  # How many more of the train's front unit fit.
    rest_after_alike: float  # The room that those would leave.


class FitFeatures(NamedTuple):
    """A track and one coming arrival."""

    fits_now: float
    joins_now: float  # It fits, and its rear unit has the type that the track shows.
    fits_after: float  # These two: if the current arrival parked here first.
    joins_after: float


class NightFeatures(NamedTuple):
    """The yard as a whole, and what is still to come."""

    types_in_sight: float
    homeless_types: float  # More are announced than fit on the tracks that show them.
    arrival_backlog: float
    departure_backlog: float
    to_park: float  # The length of all arrivals that are left.
    tracks: float  # These nine are totals of the TrackFeatures.
    legal_tracks: float
    empty_tracks: float
    unmixed_tracks: float
    total_room: float
    total_waste: float
    total_hopeful_risk: float
    total_fair_risk: float
    total_wary_risk: float
    spare_room: float  # Room, less waste and what must still be parked.
    spare_room_per_track: float


class EventFeatures(NamedTuple):
    """The current event's train."""

    arriving: float
    coupled: float  # Its units, less one.
    length: float
    mixed: float  # Its front and rear unit differ.


class ArrivalFeatures(NamedTuple):
    """One coming arrival. All 0 if it is not in view."""

    announced: float
    length: float
    mixed: float
    joins_front: float  # Its rear unit has the type of the current train's front unit.
    joins_rear: float
    departures_before: float


TYPE_WIDTH = len(TypeFeatures._fields)
FIT_WIDTH = len(FitFeatures._fields)
ARRIVAL_WIDTH = len(ArrivalFeatures._fields)

# Where each record starts in an item.
TRACK_AT = 0
FRONT_TYPE_AT = TRACK_AT + len(TrackFeatures._fields)
SECOND_TYPE_AT = FRONT_TYPE_AT + TYPE_WIDTH
CHOICE_AT = SECOND_TYPE_AT + TYPE_WIDTH
FITS_AT = CHOICE_AT + len(ChoiceFeatures._fields)
ITEM_WIDTH = FITS_AT + ARRIVALS_SHOWN * FIT_WIDTH

# Where each record starts in the context.
NIGHT_AT = 0
EVENT_AT = NIGHT_AT + len(NightFeatures._fields)
TRAIN_FRONT_AT = EVENT_AT + len(EventFeatures._fields)
TRAIN_REAR_AT = TRAIN_FRONT_AT + TYPE_WIDTH
ARRIVALS_AT = TRAIN_REAR_AT + TYPE_WIDTH
CONTEXT_WIDTH = ARRIVALS_AT + ARRIVALS_SHOWN * ARRIVAL_WIDTH

TRACK_COLUMN = TrackFeatures(*range(TRACK_AT, FRONT_TYPE_AT))
"""Each track feature's column, by name."""
