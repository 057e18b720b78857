"""A plan for a yard with routes as a workbook, with paper for the people on the ground."""

from collections.abc import Iterator

from tusp_rllib.formats.plans import setting_lines
from tusp_rllib.formats.servicing.plan_sheets import hidden_parts
from tusp_rllib.planning.servicing.outcome import ServicingOutcome
from tusp_rllib.servicing.model import Action, Worker
from tusp_rllib.views.servicing.text import rows, summary, title
from tusp_rllib.views.workbook import workbook

Row = dict[str, str]


def as_xlsx(outcome: ServicingOutcome) -> bytes:
    """The rows of the CSV, under the summary, with each route and facility in a hidden column."""
    table = [
        row | {"Parts": hidden_parts(action)}
        for row, action in zip(rows(outcome), outcome.actions, strict=True)
    ]
    lists = {"Departures": list(_departures(outcome)), "Stabling": _stabling(outcome)}
    for worker in outcome.night.workers:
        lists[f"{worker.name} (jobs)" if worker.name in lists else worker.name] = list(
            _jobs(outcome, worker)
        )
    return workbook(
        table,
        title=title(outcome),
        notes=summary(outcome),
        settings=setting_lines(outcome.terms.record()),
        hidden=["Parts"],
        lists=lists,
    )


def _departures(outcome: ServicingOutcome) -> Iterator[Row]:
    last_move: dict[str, Action] = {}
    for action, step in outcome.step_for.items():
        last_move |= dict.fromkeys(action.units if action.route else (), action)
        if action.kind == "departure":
            move = outcome.step_for.get(last_move.get(action.units[0], action), step)
            yield {
                "Leaves": step["time"],
                "Service": step.get("train", ""),
                "Formed of": "+".join(step["units"]),
                "Numbers": "+".join(step["ids"]),
                "Stands on": move["track"],
                "Sets out": move["time"],
                "Driver": ", ".join(move.get("by", ())),
                "Leaves by": step["track"],
            }


def _stabling(outcome: ServicingOutcome) -> list[Row]:
    """By road and then by time: each unit's stay on a track for parking."""
    night = outcome.night
    stays: list[tuple[int, Row]] = []
    current: dict[str, Row] = {}
    came_as = {
        unit.id: train.id for train in night.standing + night.arrivals for unit in train.units
    }
    leaves_as = {
        unit: step.get("train") or step["time"]
        for step in outcome.steps
        if step["event"] == "departure"
        for unit in step["ids"]
    }

    def stable(unit: str, track: int, since: str) -> None:
        if night.yard.part[track].parking:
            current[unit] = {
                "Road": night.yard.part[track].name,
                "From": since,
                "Until": "stays",
                "Number": unit,
                "Class": night.units[unit].type.name,
                "Came as": came_as[unit],
                "Leaves as": leaves_as.get(unit, ""),
                "Work here": "",
            }
            stays.append((night.yard.tracks.index(night.yard.part[track]), current[unit]))

    for train in night.standing:
        for unit in train.units:
            stable(unit.id, train.track, "start")
    for action, step in outcome.step_for.items():
        for name in action.units:
            needs = any(task.name == action.task for task in night.units[name].tasks)
            if needs and name in current:
                work = current[name]["Work here"]
                current[name]["Work here"] = f"{work}; {action.task} {step['time']}".removeprefix(
                    "; "
                )
            if (action.route or action.kind == "departure") and name in current:
                current.pop(name)["Until"] = step["time"]
            if action.route or action.kind == "arrival":
                stable(name, (action.track, *action.route)[-1], outcome.clock(action.end))
    return [row for _, row in sorted(stays, key=lambda stay: stay[0])]


def _jobs(outcome: ServicingOutcome, worker: Worker) -> Iterator[Row]:
    """With the walks between them, and who else works on each."""
    whereabouts = ""
    for (action, step), row in zip(outcome.step_for.items(), rows(outcome), strict=True):
        if worker.name not in action.by:
            continue
        start = min(
            [
                second
                for second in (action.start, *(first for first, _ in worker.shifts))
                if second >= action.start and worker.is_on_shift(second)
            ],
            default=action.start,
        )
        end = min(action.end, worker.shift_end(start))
        job = {"move": f"drive to {row['To']} {row['Detail']}".strip(), "task": action.task}
        others = [name for name in action.by if name != worker.name]
        notes = [f"walk from {whereabouts}"] * (whereabouts not in ("", step["track"]))
        notes += [f"with {', '.join(others)}"] * bool(others) + ["hand over"] * (end < action.end)
        yield {
            "From": outcome.clock(start),
            "Until": outcome.clock(end),
            "Where": step["track"],
            "Job": job.get(action.kind, f"{action.kind} {row['Detail']}"),
            "Service": step.get("train", ""),
            "Numbers": row["Units"],
            "Note": "; ".join(notes),
        }
        whereabouts = step.get("to") or step["track"]
