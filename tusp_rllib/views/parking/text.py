"""A plan as a table to read, as CSV and as JSON."""

import json
from collections.abc import Sequence
from typing import Any

from tusp_rllib.console import text_table
from tusp_rllib.formats.spreadsheets.writing import csv_text
from tusp_rllib.planning.parking.outcome import Change, Outcome, PlanStep
from tusp_rllib.planning.servicing.outcome import ServicingOutcome


def headline(outcome: Outcome) -> str:
    departures = [step.track for step in outcome.steps if step.event == "departure"]
    if outcome.solved:
        return "Every arrival is parked, and every departure leaves on time."
    verdict = "proved impossible" if outcome.status == "impossible" else "none found in time"
    refused = sum(step.event == "arrival" and not step.track for step in outcome.steps)
    return (
        f"NO PLAN: {verdict}. This PARTIAL plan serves {sum(map(bool, departures))} of"
        f" {len(departures)} departures"
        + (", the most that is possible" if outcome.proved_best else ", the most that was found")
        + (f", and turns {refused} of the arrivals away." if refused else ".")
    )


def change_text(change: Change) -> str:
    step, units = change.step, "+".join(change.step.units)
    what = f"{step.time} {step.event} of {f'{step.train} ({units})' if step.train else units}"
    if change.was is None:
        return f"{what}: new, on track {step.track}"
    return f"{what}: track {change.was} -> {f'track {step.track}' if step.track else 'dropped'}"


def summary(outcome: Outcome) -> list[str]:
    return [headline(outcome), outcome.reason, *map(change_text, outcome.changes or ())]


def rows(outcome: Outcome) -> list[dict[str, str]]:
    """The columns of a timetable, and Track. Train and Note appear where they are of use."""
    was = {id(change.step): change.was for change in outcome.changes or ()}

    def note(step: PlanStep) -> str:
        if not step.track:
            return "NOT SERVED: the plan is partial"
        return (
            "" if id(step) not in was else f"was track {was[id(step)]}" if was[id(step)] else "new"
        )

    full = [
        {
            "Time": step.time,
            "Train": step.train,
            "Type": "+".join(step.units),
            "Event": step.event,
            "Track": step.track or "",
            "Note": note(step),
        }
        for step in (*outcome.standing, *outcome.steps)
    ]
    idle = [key for key in ("Train", "Note") if not any(row[key] for row in full)]
    return [{key: cell for key, cell in row.items() if key not in idle} for row in full]


def in_columns(lines: Sequence[dict[str, str]]) -> str:
    return text_table([list(lines[0]), *(list(row.values()) for row in lines)]) if lines else ""


def as_table(outcome: Outcome) -> str:
    parts = [headline(outcome), outcome.reason, in_columns(rows(outcome))]
    if outcome.changes is not None:
        listed = "".join(f"\n- {change_text(change)}" for change in outcome.changes)
        parts.append(f"Changes from the old plan:{listed or ' none'}")
    return "\n\n".join(filter(None, parts)) + "\n"


def as_csv(outcome: Outcome) -> str:
    return for_spreadsheets(rows(outcome))


def for_spreadsheets(lines: Sequence[dict[str, str]]) -> str:
    text = csv_text(lines)
    # Without a byte-order mark, Excel reads anything beyond ASCII in the local code page.
    return text if text.isascii() else f"\ufeff{text}"


def as_json(outcome: Outcome | ServicingOutcome) -> str:
    return one_per_line(outcome.to_dict())


def one_per_line(record: dict[str, Any]) -> str:
    """JSON with a line for each entry of a list, which is easy to edit."""

    def value(given: object) -> str:
        if isinstance(given, list) and given:
            return "[\n    " + ",\n    ".join(map(json.dumps, given)) + "\n  ]"
        return json.dumps(given)

    fields = (f'  "{key}": {value(given)}' for key, given in record.items())
    return "{\n" + ",\n".join(fields) + "\n}\n"
