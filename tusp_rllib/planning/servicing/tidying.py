"""Taking needless moves out of a plan. With hours to spare, a policy may shunt to and fro."""

from collections.abc import Collection, Iterator, Sequence

from tusp_rllib.servicing.checker import first_violation
from tusp_rllib.servicing.model import Action, Night, Plan


def tidied(night: Night, plan: Plan, fixed: Collection[Action] = ()) -> Plan:
    """Without every round trip that the checker can do without, unless part of it is `fixed`."""
    actions = plan.actions
    while True:
        trips = (trip for trip in _round_trips(actions) if trip.isdisjoint(fixed))
        shorter = (tuple(it for it in actions if it not in trip) for trip in trips)
        if not (valid := next((it for it in shorter if not first_violation(night, it)), None)):
            return Plan(True, actions)
        actions = valid


def _round_trips(actions: Sequence[Action]) -> Iterator[set[Action]]:
    """A train's moves that end on the track where they began, with nothing done in between."""
    runs: dict[frozenset[str], list[Action]] = {}
    for action in actions:
        run = runs.setdefault(frozenset(action.units), [])
        if action.kind != "move":
            run.clear()
            continue
        run.append(action)
        yield from (set(run[at:]) for at, it in enumerate(run) if it.track == action.route[-1])
