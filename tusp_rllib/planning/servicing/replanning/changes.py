"""How a new plan differs from an old one."""

from collections.abc import Callable, Hashable, Sequence
from typing import NamedTuple

from tusp_rllib.servicing.model import Action


class Change(NamedTuple):
    """A step that is new, dropped or different."""

    new: Action | None
    old: Action | None

    @property
    def action(self) -> Action:
        """The new one, if there is one."""
        action = self.new or self.old
        assert action
        return action


def job_of(action: Action) -> Hashable:
    """What is done, whenever and by whichever route."""
    return action.kind, frozenset(action.units), action.track, action.route[-1:], action.task


def changes_between(old: Sequence[Action], new: Sequence[Action]) -> list[Change]:
    """In order of time. Who does a job, and its route, are no change."""
    gone = list(old)
    fresh = list(new)

    def paired(key: Callable[[Action], Hashable]) -> list[Change]:
        pairs = []
        for action in list(fresh):
            alike = [other for other in gone if key(other) == key(action)]
            if alike:
                was = min(alike, key=lambda other: abs(other.start - action.start))
                fresh.remove(action)
                gone.remove(was)
                pairs.append(Change(action, was))
        return pairs

    paired(lambda action: (job_of(action), action.start, action.end if action.task else 0))
    changes = paired(job_of)
    changes += paired(
        lambda action: (action.start, action.track) if action.kind == "departure" else id(action)
    )
    changes += paired(
        lambda action: (action.kind, frozenset(action.units), action.task, action.track)
    )
    changes += paired(lambda action: (action.kind, frozenset(action.units), action.task))
    changes += [Change(action, None) for action in fresh] + [
        Change(None, action) for action in gone
    ]
    return sorted(changes, key=lambda change: change.action.start)
