"""The W&B workspace that compares the arms."""

import re
from collections.abc import Sequence
from typing import Any

from experiments.studies.study import MOST_TRIALS

_CURVES = {
    "solve_rate": "Solve rate on validation episodes",
    "parking_entropy": "Parking entropy",
    "moves_per_unit": "Moves per unit in solved nights",
    "arrived": "Trains that arrived",
    "deadlocked": "Trains in a deadlock",
    "policy_entropy": "Policy entropy",
    "return": "Return",
    "loss": "Loss",
    "steps_per_second": "Throughput: env steps per CPU second",
}


def workspace(entity: str, project: str, verdict: Sequence[str] = ()) -> Any:
    """Charts of the final trials, grouped by arm. Saving it creates it on the server."""
    import wandb_workspaces.reports.v2 as panels
    import wandb_workspaces.workspaces as spaces

    curves = [
        panels.LinePlot(title=title, x="env_steps", y=[metric], groupby_rangefunc="minmax")
        for metric, title in _CURVES.items()
    ]
    curves.append(
        panels.LinePlot(title="Solve rate by CPU time", x="cpu_seconds", y=["solve_rate"])
    )
    results = [
        panels.BarPlot(title="Solve rate on test episodes", metrics=["test/solve_rate"]),
        panels.BarPlot(title="Return on test episodes", metrics=["test/return"]),
        panels.WeavePanelSummaryTable(table_name="results"),
    ]
    sections: dict[str, list[Any]] = {}
    if verdict:
        plain = [re.sub(r"([\\`*_\[\]<>#|$])", r"\\\1", paragraph) for paragraph in verdict]
        sections["Who is ahead"] = [panels.MarkdownPanel(markdown="\n\n".join(plain))]
    sections |= {
        "Learning": curves,
        "Results": results,
        "Where trains park": [panels.MediaBrowser(media_keys=["parking_heat_map"], num_columns=2)],
    }
    return spaces.Workspace(
        entity=entity,
        project=project,
        name="Algorithms compared",
        sections=[
            spaces.Section(name=name, panels=shown, is_open=True)
            for name, shown in sections.items()
        ],
        settings=spaces.WorkspaceSettings(x_axis="env_steps", max_runs=MOST_TRIALS),
        runset_settings=spaces.RunsetSettings(
            filters=[spaces.Config("phase") == "final"],
            groupby=[spaces.Config(key) for key in ("study", "algorithm", "variant")],
        ),
    )
