"""What the plan files of all problems share. See docs/formats.md."""

from typing import Any

VERSION = 1


def plan_heading(status: str, reason: str) -> dict[str, Any]:
    """The keys that a plan's JSON starts with."""
    heading = {"version": VERSION, "solved": status == "solved", "status": status}
    if status != "solved":
        heading |= {"partial": True, "reason": reason}
    return heading
