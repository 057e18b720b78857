"""A comparison in the forms that a paper takes."""

import re
from collections.abc import Callable, Sequence

from experiments.reporting.comparison import Section
from tusp_rllib.formats.spreadsheets.writing import csv_text

_LATEX = {
    "\\": r"\textbackslash{}",
    "~": r"\~{}",
    "^": r"\^{}",
    "±": r"$\pm$",
    "<": "$<$",
    ">": "$>$",
}


def curves_csv(sections: Sequence[Section]) -> str:
    """A row for each metric of each evaluation of each trial."""
    where = ("env_steps", "cpu_seconds")
    rows = [
        {"test_set": section.title, "arm": label, "seed": result.job.recipe["seed"]}
        | {key: row[key] for key in where}
        | {"metric": metric, "value": value}
        for section in sections
        for label, results in section.arms.items()
        for result in results
        for row in result.history
        for metric, value in row.items()
        if metric not in where
    ]
    return csv_text(rows, first=("test_set", "arm", "seed", *where, "metric", "value"))


def _as_latex(sections: Sequence[Section]) -> str:
    def escaped(text: str) -> str:
        return re.sub(
            r"[\\~^±<>&%$#_{}]", lambda found: _LATEX.get(found[0], f"\\{found[0]}"), text
        )

    lines = []
    for section in sections:
        header, *rows = (" & ".join(map(escaped, row)) + r" \\" for row in section.table())
        columns = "l" + "r" * (len(section.table()[0]) - 1)
        lines += [r"\begin{table}", r"\centering", rf"\caption{{{escaped(section.title)}}}"]
        lines += [
            rf"\begin{{tabular}}{{{columns}}}",
            r"\hline",
            header,
            r"\hline",
            *rows,
            r"\hline",
        ]
        lines += [r"\end{tabular}", r"\end{table}", ""]
    return "\n".join(lines)


def _as_markdown(sections: Sequence[Section]) -> str:
    def escaped(text: str) -> str:
        return re.sub(r"[\\|*<\[`]", r"\\\g<0>", text)

    lines = []
    for section in sections:
        header, *rows = (f"| {' | '.join(map(escaped, row))} |" for row in section.table())
        lines += [
            escaped(section.title),
            "",
            header,
            "| --- " * len(section.table()[0]) + "|",
            *rows,
            "",
        ]
    return "\n".join(lines)


def _as_csv(sections: Sequence[Section]) -> str:
    tables = ((section.title, *section.table()) for section in sections)
    return csv_text(
        [
            {"test set": title} | dict(zip(header, row, strict=True))
            for title, header, *rows in tables
            for row in rows
        ]
    )


TABLES: dict[str, Callable[[Sequence[Section]], str]] = {
    ".tex": _as_latex,
    ".md": _as_markdown,
    ".csv": _as_csv,
}
"""By the suffix of the file."""
