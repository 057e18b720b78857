"""What a policy sees. Counts and times are squashed, so that each lies between -2 and 2 or so."""

from typing import NamedTuple

from tusp_rllib.batch import Array
from tusp_rllib.kernels.parts import part
from tusp_rllib.kernels.records import Single

EVENTS_AHEAD = 3
SUM = 0.4
"""Sums are scaled and not squashed, so that one more is the same change in any night."""


class Wish(NamedTuple):
    """An option itself."""

    arrives: Single
    departs: Single
    parks: Single
    serves: Single
    splits: Single
    joins: Single
    drives: Single
    """The seconds of its moves and couplings."""
    starts_in: Single
    ends_before: Single
    """The next event."""
    has_waited: Single
    nonsense: Single

    # Its train, beforehand.
    length: Single
    work: Single
    slack: Single
    urgency: Single
    """Near 1 if it is the next to leave."""
    stays: Single
    must_split: Single
    must_join: Single
    crossings: Single
    shunts: Single
    must_move: Single
    """It stands where it may not park."""
    was_alone: Single
    was_wasting: Single
    """It stood where others need to have a task."""
    was_far: Single

    # Where it then stands.
    room: Single
    track_length: Single
    alone: Single
    far: Single
    through: Single
    on_gateway: Single
    no_parking: Single
    own_track: Single
    wasting: Single
    can_be_served: Single
    still_owes: Single
    faces_exit: Single
    crossings_after: Single
    neighbour_leaves: Single
    """How many events after it; before it, if below 0."""
    neighbour_urgency: Single
    neighbour_owes: Single
    neighbour_busy: Single
    neighbour_like: Single
    neighbour_partner: Single
    awaits_partner: Single

    # Slack in the forecast: of its train's departure, and of those that it harms and helps most.
    own_due: Single
    own_due_after: Single
    harm: Single
    harmed_due: Single
    harmed_urgency: Single
    help: Single
    helped_due: Single
    helped_urgency: Single


class Survey(NamedTuple):
    """How the night stands. An option shows by how much it changes each of these."""

    # Time to spare after a departure's work, digging out, joining and driving.
    first_slack: Single
    second_slack: Single
    third_slack: Single
    least_slack: Single
    pressure: Single
    """A sum over all departures, to which those with little slack add most."""
    hopeless: Single
    facility_slack: Single
    facility_pressure: Single
    facility_idle: Single
    """Places that are free while a train waits for them."""

    # Moves that there is time for before a departure, less those that it and earlier ones need.
    spare_soon: Single
    spare_later: Single
    spare: Single
    whole_spare_soon: Single
    whole_spare: Single
    spare_now: Single

    # What is still to do. The second of each pair counts the next departures most.
    digs: Single
    digs_soon: Single
    cut_off: Single
    cut_off_soon: Single
    chores: Single
    chores_soon: Single
    join_moves: Single
    join_moves_soon: Single
    joins: Single
    splits: Single
    driving: Single
    driving_soon: Single
    misplaced: Single
    owing: Single
    work: Single
    buried_work: Single
    waiting_for_site: Single
    """Trains that owe a task, and have no room at any of its tracks."""

    # Room.
    wasting: Single
    site_room: Single
    empty_tracks: Single
    empty_through: Single
    reachable: Single
    usable_room: Single
    must_move: Single
    on_gateways: Single
    places_for_first: Single
    """For the next arrival."""
    good_places_for_first: Single
    """Those at which it shuts in nothing that leaves sooner."""
    sites_for_first: Single
    places_for_second: Single
    good_places_for_second: Single
    good_places_later: Single
    """For the third."""
    detours: Single
    """On the way to the tasks, round parked trains."""

    # What the trains that are still to come will meet, if each takes the track that suits it best.
    later_crossings: Single
    later_far: Single
    later_homeless: Single
    later_drawbacks: Single

    # Slack in the forecast, where trains queue for places and for the throat.
    due_first: Single
    due_second: Single
    due_third: Single
    due_least: Single
    due_pressure: Single
    due_pressure_soon: Single
    due_slack: Single
    overdue: Single
    overdue_by: Single
    after_hours: Single
    too_far: Single
    """Departures whose way out takes longer than their gateway is free."""
    too_far_soon: Single
    queueing: Single
    shunting: Single
    shunting_now: Single
    """Before the next event."""
    idle_now: Single

    # What comes of the departures after the glimpses, if they are played one after another.
    rush_clear: Single
    """How many leave on time before one does not."""
    rush_faults: Single
    rush_faults_soon: Single
    rush_late: Single
    rush_late_soon: Single
    rush_delay: Single
    rush_tight: Single


class Glimpse(NamedTuple):
    """What comes of one of the next EVENTS_AHEAD, if nothing is done but to park arrivals."""

    faults: Single
    delay: Single
    slack: Single
    unserved: Single


class Situation(NamedTuple):
    """What no option changes."""

    next_arrives: Single
    next_in: Single
    second_arrives: Single
    second_in: Single
    third_arrives: Single
    third_in: Single
    arrivals_left: Single
    events_left: Single
    next_departure_in: Single
    fullness: Single
    fullest: Single
    """What `fullness` will be at its most."""
    tracks: Single
    usual_move: Single
    drivers: Single
    closures: Single


_GLIMPSES = [f"{name}_{ahead + 1}" for ahead in range(EVENTS_AHEAD) for name in Glimpse._fields]
OPTION_FEATURES = (*Wish._fields, *(f"more_{name}" for name in Survey._fields), *_GLIMPSES)
CONTEXT_FEATURES = (*Situation._fields, *Survey._fields, *_GLIMPSES)


class Sheet(NamedTuple):
    """A row of the observation, and the numbers that it is written from."""

    options: Array
    """(MOST_OPTIONS, feature) In bytes."""
    mask: Array
    context: Array
    """The memory of the next three."""
    situation: Array
    """(1,) Situation"""
    survey: Array
    """(1,) Survey"""
    glimpses: Array
    """(EVENTS_AHEAD,) Glimpse"""
    option: Array
    """The memory of the next three, which describe the option at hand."""
    wish: Array
    """(1,) Wish"""
    survey_after: Array
    glimpses_after: Array


@part
def squashed(number: float, scale: float) -> float:
    """1 at the scale, and never beyond 2 on either side."""
    return 2 * number / (abs(number) + scale)


@part
def pressure(slack: float, scale: float) -> float:
    """A half without slack, near 0 with much, and up to 2 if it is lacking."""
    return (2 - squashed(slack, scale)) ** 2 / 8
