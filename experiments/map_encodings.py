"""`python -m experiments.map_encodings`: a Flatland map as a grid and as the report's graphs."""

from pathlib import Path
from typing import Annotated

import typer

from tusp_rllib import console

app = console.new_app()
_TRAINS = 4


@app.command()
def encodings(
    out: Annotated[Path, typer.Option(metavar="PAGE.html")] = Path("encodings.html"),
    seed: Annotated[int, typer.Option(min=0)] = 0,
) -> None:
    """Print the report's Tables 3.1 and 3.2 for new maps, and draw its Figures 3.1 and 3.2."""
    from tusp_rllib.batch import random_stream
    from tusp_rllib.formats.files import write_file
    from tusp_rllib.rescheduling.generator import new_map
    from tusp_rllib.rescheduling.model import Site
    from tusp_rllib.views.rescheduling.encodings import encodings_page, size_table

    # The report gives only the sizes. These cities fill about as many cells as its maps do.
    sites = [
        Site(width=32, height=16, cities=3, rails=2, rail_pairs=1),
        Site(width=128, height=64, cities=5, rails=2, rail_pairs=1),
    ]
    maps = [new_map("", site, _TRAINS, random_stream("file", seed)).rails for site in sites]
    write_file(out, encodings_page(maps))
    print("\n\n".join(console.text_table(size_table(rails)) for rails in maps))
    console.say(f"Charts: {out}")


if __name__ == "__main__":
    console.run(app, "python -m experiments.map_encodings")
