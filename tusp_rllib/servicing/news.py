"""A night as it unfolds. This is the one gate: no planner or policy gets a night with `news`."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from tusp_rllib.servicing.checker.judge import broken_by
from tusp_rllib.servicing.model import Action, LateArrival, News, Night, Overrun, Train, Unit

_OVERDUE_BY = 120
"""A train that has not come, and of which nothing is known, is expected in so many seconds."""


class Moment(NamedTuple):
    """All that is known at some second."""

    night: Night
    """As it is now expected to go."""
    old: tuple[Action, ...] = ()
    """The plan so far. What began before `now` has happened."""
    now: int | None = None

    @property
    def done(self) -> list[Action]:
        """What has happened."""
        return [action for action in self.old if self.now is not None and action.start < self.now]


def told(night: Night, news: Iterable[News]) -> Night:
    """The night as these items change it, without any others."""
    news = list(news)
    times = {item.train: item.time for item in sorted(_late(news), key=lambda item: item.known)}
    seconds = {(item.unit, item.task): item.seconds for item in news if isinstance(item, Overrun)}

    def unit_told(unit: Unit) -> Unit:
        tasks = (
            replace(task, seconds=seconds.get((unit.id, task.name), task.seconds))
            for task in unit.tasks
        )
        return replace(unit, tasks=tuple(tasks))

    def train_told(train: Train) -> Train:
        return replace(train, units=tuple(map(unit_told, train.units)))

    arrivals = (
        replace(train_told(train), time=times.get(train.id, train.time)) for train in night.arrivals
    )
    return replace(
        night,
        arrivals=tuple(sorted(arrivals, key=lambda train: train.time)),
        standing=tuple(map(train_told, night.standing)),
        news=(),
    )


def as_it_happened(night: Night) -> Night:
    """The night that a plan of what was done is checked against."""
    return told(night, night.news) if night.news else night


class Unfolding:
    """Tells a night's news one item after another, each when its time has come."""

    def __init__(self, night: Night) -> None:
        self.moment = Moment(replace(night, news=()) if night.news else night)
        self._untold = list(night.news)

    @property
    def has_more(self) -> bool:
        """For whoever runs the night, and not for who plans it."""
        return bool(self._untold)

    def go_on(self, plan: Sequence[Action]) -> bool:
        """Follow a plan up to the next news. False if none comes, or the night is lost by then."""
        night = self.moment.night
        due = [
            (second, item)
            for item in self._untold
            if (second := _when(item, night, plan)) is not None
        ]
        if not due:
            self.moment = self.moment._replace(old=tuple(plan))
            return False
        now = min(second for second, _ in due)
        fresh = [item for second, item in due if second == now]
        self._untold = [item for item in self._untold if item not in fresh or _is_early(item, now)]
        night = told(night, (_as_known(item, now) for item in fresh))
        old = (
            _prolonged(action, self.moment.night, night) if action.start < now else action
            for action in plan
        )
        self.moment = Moment(night, tuple(old), now)
        return not broken_by(night, self.moment.done, now)


def unfolded(night: Night, plan: Callable[[Moment], Sequence[Action]]) -> Iterator[Moment]:
    """Have a night planned, and again at each piece of news. The last moment's `old` was done."""
    unfolding = Unfolding(night)
    while unfolding.go_on(plan(unfolding.moment)):
        yield unfolding.moment
    yield unfolding.moment


def _late(news: Iterable[News]) -> Iterator[LateArrival]:
    return (item for item in news if isinstance(item, LateArrival))


def _is_early(item: News, now: int) -> bool:
    """Whether a train is missed before anything is announced."""
    return isinstance(item, LateArrival) and now < min(item.known, item.time)


def _as_known(item: News, now: int) -> News:
    if isinstance(item, LateArrival) and _is_early(item, now):
        return replace(item, time=now + _OVERDUE_BY)
    return item


def _when(item: News, night: Night, plan: Sequence[Action]) -> int | None:
    """The second at which an item shows, if this plan is followed. None if it never does."""
    if isinstance(item, LateArrival):
        expected = (train.time for train in night.arrivals if train.id == item.train)
        return max(min(item.known, item.time, *expected), night.start)
    ends = (action.end for action in plan if action.task == item.task and item.unit in action.units)
    return min(ends, default=None)


def _prolonged(action: Action, before: Night, night: Night) -> Action:
    """A task, by as much as the news adds to it."""
    if action.kind != "task":
        return action
    facilities = night.yard.facilities
    together = any(each.side_by_side for each in facilities if each.id == action.facility)

    def seconds(known: Night) -> int:
        units = (known.units[name].tasks for name in action.units)
        own = [sum(task.seconds for task in tasks if task.name == action.task) for tasks in units]
        return max(own) if together else sum(own)

    return replace(action, end=action.end + max(seconds(night) - seconds(before), 0))
