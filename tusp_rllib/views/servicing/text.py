"""A plan on a yard with routes: as a table to read, and as CSV."""

from typing import Any

from tusp_rllib.formats.plans import setting_lines
from tusp_rllib.formats.words import joined
from tusp_rllib.planning.servicing.outcome import ServicingOutcome
from tusp_rllib.planning.servicing.steps import Step, job_in_words
from tusp_rllib.planning.servicing.words import duration
from tusp_rllib.views.text import assumed, for_spreadsheets, in_columns


def title(outcome: ServicingOutcome) -> str:
    """Of a page or a sheet."""
    if outcome.solved:
        return "Shunting plan"
    return "LATE shunting plan" if outcome.lateness else "PARTIAL shunting plan"


def headline(outcome: ServicingOutcome) -> str:
    """The verdict in one line."""
    kinds = [action.kind for action in outcome.actions]
    moves = f"Moves: {kinds.count('move')}."
    verdict = "proved impossible" if outcome.status == "impossible" else "none found in time"
    if outcome.solved:
        tasks = "Every needed task" if outcome.skipped else "Every task"
        return f"{tasks} is done, and every train leaves on time. {moves}"
    if outcome.unserved and outcome.complete:
        rest = f"is {duration(outcome.lateness)} LATE in all" if outcome.lateness else "is on time"
        return f"NOT ALL CAN BE DONE. This plan for the rest {rest}. {moves}"
    if outcome.lateness:
        late = duration(outcome.lateness)
        return f"NO PLAN ON TIME: {verdict}. This whole plan is {late} LATE in all. {moves}"
    if not outcome.actions:
        return f"NO PLAN: {verdict}."
    return (
        f"NO PLAN: {verdict}. This PARTIAL plan stops after {kinds.count('departure')} of"
        f" {len(outcome.night.departures)} departures."
    )


def notes(outcome: ServicingOutcome) -> list[str]:
    """What is short, late or skipped; how safe the plan is; and how it differs from an old one."""
    lines = [outcome.shortage] * bool(outcome.shortage)
    if outcome.lateness:
        lines.append(f"Bottleneck: {outcome.bottleneck}.")
    lines += map(_late_text, outcome.late_trains)
    lines += (f"Skipped: {left['task']} of unit {left['unit']}." for left in outcome.skipped)
    if risk := outcome.risk:
        slips = (
            f"the {job_in_words(outcome.step_for[action])} at {outcome.clock(action.start)}"
            f" ({chance:.0%})"
            for action, chance in risk.hangs_on
        )
        hangs = f" It hangs on {'; '.join(slips)}." * bool(risk.hangs_on)
        lines.append(
            "Chance that every train leaves on time when arrivals and tasks slip:"
            f" {risk.on_time:.0%}.{hangs}"
        )
    if outcome.kept is not None:
        lines.append(f"{outcome.kept} of its {len(outcome.actions)} steps are as in the old plan.")
    return lines + [change["text"] for change in outcome.change_records]


def _late_text(late: dict[str, Any]) -> str:
    what = {"arrival": "train", "departure": "departure", "staying": "staying train"}[late["event"]]
    does = {
        "arrival": "is held outside until",
        "departure": "leaves at",
        "staying": "is busy until",
    }
    name = " ".join(filter(None, (what, late["train"], f"({'+'.join(late['units'])})")))
    return (
        f"Late by {duration(late['lateness'])}: {name}, due at {late['due']},"
        f" {does[late['event']]} {late['time']}."
    )


def summary(outcome: ServicingOutcome) -> list[str]:
    """What is said besides the steps. Some lines may be empty."""
    return [headline(outcome), outcome.reason, "\n".join([*notes(outcome), *assumed(outcome)])]


def rows(outcome: ServicingOutcome) -> list[dict[str, str]]:
    """A row for each step. Note appears where something is late, skipped or changed."""
    steps = outcome.steps
    table = [
        {
            "Time": step["time"],
            "Until": step.get("until", ""),
            "Event": step["event"],
            "Train": step.get("train", ""),
            "Units": joined(step["ids"], "+"),
            "Type": "+".join(step["units"]),
            "Track": step["track"],
            "To": step.get("to", ""),
            "Detail": _detail(step),
        }
        | ({"By": joined(step.get("by", ()), ", ")} if outcome.night.workers else {})
        for step in steps
    ]
    remarks = _remarks(outcome, steps)
    if any(remarks):
        return [row | {"Note": remark} for row, remark in zip(table, remarks, strict=True)]
    return table


def _detail(step: Step) -> str:
    if "via" in step:
        return f"via {', '.join(step['via'])}"
    if "parts" in step:
        return " | ".join(joined(part, "+") for part in step["parts"])
    return step.get("task", "")


def _remarks(outcome: ServicingOutcome, steps: list[Step]) -> list[str]:
    """What concerns a unit as a whole is said at its last step."""
    last_step = {unit: index for index, step in enumerate(steps) for unit in step["ids"]}
    late = [step.get("lateness", 0) for step in steps]
    for delay in outcome.verdict.delays:
        if delay.kind == "staying":
            late[last_step[delay.units[0]]] = delay.seconds
    why = f"; bottleneck: {outcome.bottleneck}" if outcome.bottleneck else ""
    remarks = [[f"LATE by {duration(seconds)}{why}"] if seconds else [] for seconds in late]
    for unit, task in outcome.verdict.skipped if steps else ():
        remarks[last_step.get(unit, -1)].append(f"unit {unit} skips {task}")
    places = {action: index for index, action in enumerate(outcome.actions)}
    for (new, _), change in zip(outcome.changes or (), outcome.change_records, strict=True):
        if new:
            remarks[places[new]].append(
                change["text"][change["text"].rfind("; was ") + 2 : -1] if change["was"] else "new"
            )
    return ["; ".join(remark) for remark in remarks]


def as_table(outcome: ServicingOutcome) -> str:
    """The summary, and the steps in aligned columns."""
    return "\n\n".join(filter(None, (*summary(outcome), in_columns(rows(outcome))))) + "\n"


def as_csv(outcome: ServicingOutcome) -> str:
    """Nothing without a whole plan: a table has no place to say that it is partial."""
    given_up = [headline(outcome), outcome.reason] * bool(outcome.unserved)
    about = [*given_up, *setting_lines(outcome.terms.record()), *assumed(outcome)]
    return for_spreadsheets(rows(outcome), about) if outcome.complete else ""
