"""Every feature that a policy sees of a yard, in the order of its array, with its meaning.

Kernels write the features by these names, and docs/servicing-observations.md lists these tables.
Stored policies depend on the order. "Soft" times are the signed square root of hours.
"""

from collections.abc import Iterable
from typing import Any

import numpy as np

from tusp_rllib.kernels.records import dtype_with

OPTION_FEATURES = {
    "waits": "The option is to wait",
    "moves": "It moves a train within the yard",
    "departs": "It brings a train to the gateway for the next departure",
    "serves": "It starts a task",
    "splits": "It splits a train",
    "combines": "It combines two trains",
    "seconds": "The soft time until it ends",
    "delay": "How long the train must first stand, to reverse",
    "crosses_gateway": "The route passes over a gateway, or parks on one",
    "before_arrival": "The soft time left afterwards until the next arrival",
    "before_call": "The soft time left afterwards until a train must set out to depart",
    "misses_call": "That time is negative",
    "length": "The train's length",
    "work": "The time that its tasks take",
    "needs_work": "It has a task left",
    "rank": "How many requests come before the one that it is expected to serve",
    "is_next": "It is expected to serve the next request",
    "is_second": "It is expected to serve the one after",
    "slack": "The soft time that it has to spare, after the option and its tasks",
    "blockers": "The trains in its way out",
    "on_gateway": "It stands on a gateway, or on a track that must be cleared",
    "must_split": "It is too long for a task, or its units are expected to part at this coupling",
    "must_join": "It is expected to leave as part of a longer train",
    "in_place": "It stands where it must stay",
    "empties": "The move leaves its origin empty",
    "frees": "The blocked trains on the origin that leave earlier",
    "frees_rank": "The rank of the earliest other train on the origin",
    "uncovers_work": "The other trains on the origin that have a task left",
    "leaves_facility": "The train leaves a track where it could be served",
    "leaves_done": "It is served, and leaves a track that others need",
    "origin_seconds": "The time from the origin to the gateway",
    "opens": "The destination is empty",
    "room": "The length left on the destination afterwards",
    "neighbours": "The trains on the destination",
    "by_near_end": "It is entered by the end nearer the gateway",
    "track_seconds": "The time from that end to the gateway",
    "other_seconds": "The time from its other end to the gateway, on an empty yard",
    "for_its_task": "The train can be served there",
    "wastes_facility": "It cannot, but other trains need that track",
    "places": "The free places of the facility there",
    "busy_for": "The soft time for which trains there will still be busy",
    "buries": "The trains there that leave earlier, and that it would block",
    "buries_rank": "The rank of the earliest train there",
    "buries_work": "The trains there with a task left that it would block",
    "buried": "The trains there that leave later, and that would block it",
    "could_go_first": "It fits a request that comes before all trains there",
    "same_kind": "Its new neighbour has the same composition",
    "rank_gap": "How much later than the train that neighbour leaves",
    "meets_partner": "It is expected to combine with that neighbour, and could; also for a combine",
    "stays_there": "It must stay on the destination",
    "facility_seconds": "The time from the gateway to the nearest facility in demand, afterwards",
    "facility_change": "How much the option changes that",
    "cut_off": "The trains that cannot be reached from the gateway, afterwards",
    "cut_off_change": "How much the option changes that",
}

NIGHT_FEATURES = {
    "arrivals_left": "The trains still to come",
    "units": "The night's units",
    "requests_left": "The departures and staying trains still to be served",
    "done": "The share of tasks and departures that are done",
    "facility_seconds": "The time from the gateway to the nearest facility in demand",
    "cut_off": "The trains that cannot be reached from the gateway",
    "work": "The time that all tasks left take",
    "unserved": "The trains on the yard with a task left",
    "in_service": "The trains that are being served",
    "service_left": "The time that those still take",
    "idle_at_facility": "The trains that stand unserved on a track in demand",
    "blockers": "The trains in the way, summed over all trains",
    "exit_seconds": "The time to the gateway, summed over all trains",
    "unformed": "The trains that must still be split or combined",
    "empty_tracks": "The share of tracks that are empty",
    "gateways_taken": "The gateways with a train on them",
    "spare_moving_3": "The least soft time to spare for moving, over the next three requests",
    "spare_working_3": "The least soft time to spare for tasks, over the next three requests",
    "spare_moving_6": "The same for moving, over six",
    "spare_working_6": "The same for tasks, over six",
    "spare_moving": "The same for moving, over all",
    "spare_working": "The same for tasks, over all",
    "spare_alone": "The least soft time to spare if each train had the yard to itself",
    "time_left": "The soft time until the night ends",
}
ARRIVALS_SHOWN = 3
ARRIVAL_FEATURES = {
    "exists": "There is such an arrival",
    "due": "The soft time until it",
    "work": "The time that its tasks take",
    "length": "Its length",
    "rank": "How many requests come before the one that it is expected to serve",
}
REQUESTS_SHOWN = 6
REQUEST_FEATURES = {
    "exists": "There is such a request",
    "due": "The soft time until it",
    "work": "The time for which its expected train is busy or must be served",
    "exit_seconds": "The time from that train to the gateway",
    "unformed": "That train must still be split or combined",
}
CONTEXT_SIZE = (
    len(NIGHT_FEATURES)
    + ARRIVALS_SHOWN * len(ARRIVAL_FEATURES)
    + REQUESTS_SHOWN * len(REQUEST_FEATURES)
)
"""`context` holds the night's features, then those of the next arrivals and the next requests."""

CODE_SIZE = 4
ITEM_FEATURES = {
    "exists": "There is such an item",
    "is_track": "It is a track",
    "is_train": "It is a train",
    "is_request": "It is a request",
}
"""Each item has these, a code for its track, a code for its composition, and its own features."""
TRACK_ITEM_FEATURES = {
    "length": "The track's length",
    "room": "The length that is free",
    "trains": "The trains on it",
    "parking": "Trains may park there",
    "gateway": "It is a gateway",
    "first_task": "The yard's first kind of task is done there",
    "seconds_by_a": "The time from its A end to the gateway, on an empty yard",
    "seconds_by_b": "The same from its B end",
}
TRAIN_ITEM_FEATURES = {
    "length": "The train's length",
    "work": "The time that its tasks take",
    "present": "It has arrived",
    "busy_for": "The soft time for which it is busy",
    "leaving": "It is on its way out",
    "trains_towards_a": "The trains between it and the A end",
    "trains_towards_b": "The trains between it and the B end",
    "entered": "It came in by the B end",
}
REQUEST_ITEM_FEATURES = {
    "due": "The soft time until the request",
    "units": "Its units",
    "rank": "How many requests come before it",
    "stays": "It asks for a train to stay",
}
LINKS = {
    "train": "The item of the option's train",
    "origin": "The item of the track that the train stands on",
    "destination": "The item of the track where the option ends",
}


def record_of(features: Iterable[str], cell: type) -> np.dtype[Any]:
    """The type by which a kernel views a run of cells as one record with these features."""
    return dtype_with([(name, cell) for name in features])
