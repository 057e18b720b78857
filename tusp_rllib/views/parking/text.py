"""A plan as a table to read, and as CSV."""

from tusp_rllib.formats.plans import setting_lines
from tusp_rllib.planning.parking.outcome import Change, Outcome, PlanStep
from tusp_rllib.views.text import assumed, for_spreadsheets, in_columns

_OPTIONAL_COLUMNS = ("Train", "Units", "To", "Note")
"""Left out where no row fills them."""


def headline(outcome: Outcome) -> str:
    """In one line: whether there is a plan, and if not, how far the partial one gets."""
    if outcome.solved:
        return " ".join(
            ["Every arrival is parked, and every departure leaves on time.", *_moves(outcome)]
        )
    verdict = "proved impossible" if outcome.status == "impossible" else "none found in time"
    departures = [step for step in outcome.steps if step.event == "departure"]
    served = sum(bool(step.track) for step in departures)
    bound = "is possible" if outcome.proved_best else "was found"
    text = (
        f"NO PLAN: {verdict}. This PARTIAL plan serves {served} of {len(departures)} departures,"
        f" the most that {bound}"
    )
    refused = sum(step.event == "arrival" and not step.track for step in outcome.steps)
    return f"{text}, and turns {refused} of the arrivals away." if refused else f"{text}."


def _moves(outcome: Outcome) -> list[str]:
    """Sentences on the shunting that a whole plan needs."""
    sentences = []
    if count := len(outcome.relocations):
        bound = "the fewest possible" if outcome.fewest_proved else "the fewest that was found"
        sentences.append(f"It takes {count} relocation{'s' * (count > 1)}, {bound}.")
    if count := sum(_is_combined(step, outcome) for step in outcome.steps):
        subject = "1 departure is" if count == 1 else f"{count} departures are"
        sentences.append(f"{subject} combined from several tracks.")
    return sentences


def _is_combined(step: PlanStep, outcome: Outcome) -> bool:
    return bool(step.track) and step.track not in outcome.yard.names


def change_text(change: Change) -> str:
    """One change from the old plan, in words."""
    step = change.step
    units = "+".join(step.units)
    train = f"{step.train} ({units})" if step.train else units
    subject = f"{step.time} {step.event} of {train}"
    if step.event == "relocation":
        what = "new" if step.track else "dropped"
        return f"{subject} from track {step.track or change.was} to {step.to}: {what}"
    if change.was is None:
        return f"{subject}: new, on track {step.track}"
    becomes = f"track {step.track}" if step.track else "dropped"
    return f"{subject}: track {change.was} -> {becomes}"


def summary(outcome: Outcome) -> list[str]:
    """A few lines for the screen, when the plan itself goes to a file."""
    changes = map(change_text, outcome.changes or ())
    return [headline(outcome), outcome.reason, *assumed(outcome), *changes]


def rows(outcome: Outcome) -> list[dict[str, str]]:
    """The columns of a timetable, and Track."""
    # By identity, since two steps can be equal in every field.
    change_of = {id(change.step): change for change in outcome.changes or ()}
    table = [
        {
            "Time": step.time,
            "Train": step.train,
            "Units": "+".join(number or "?" for number in step.unit_numbers),
            "Type": "+".join(step.units),
            "Event": step.event,
            "Track": step.track or "",
            "To": step.to,
            "Note": _note(step, change_of.get(id(step)), outcome),
        }
        for step in (*outcome.standing, *outcome.steps)
    ]
    unused = [column for column in _OPTIONAL_COLUMNS if not any(row[column] for row in table)]
    return [{column: row[column] for column in row if column not in unused} for row in table]


def _note(step: PlanStep, change: Change | None, outcome: Outcome) -> str:
    if not step.track:
        return "NOT SERVED: the plan is partial"
    if not change:
        return "combined" if _is_combined(step, outcome) else ""
    return f"was track {change.was}" if change.was else "new"


def as_table(outcome: Outcome) -> str:
    """The plan for a terminal."""
    parts = [
        headline(outcome),
        outcome.reason,
        "\n".join(assumed(outcome)),
        in_columns(rows(outcome)),
    ]
    if outcome.changes is not None:
        listed = "".join(f"\n- {change_text(change)}" for change in outcome.changes)
        parts.append(f"Changes from the old plan:{listed or ' none'}")
    return "\n\n".join(filter(None, parts)) + "\n"


def closures(outcome: Outcome) -> list[str]:
    """What a sheet must say for them to hold when it is kept or checked."""
    return setting_lines({"closed": outcome.closed, "now": outcome.closed and outcome.now})


def as_csv(outcome: Outcome) -> str:
    """The plan for a spreadsheet. It can be edited and read back."""
    return for_spreadsheets(rows(outcome), [*closures(outcome), *assumed(outcome)])
