"""The options that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

PlantFile = Annotated[
    Path | None,
    typer.Option("--plant", metavar="FILE", help="The plant file. Default: ./plant.toml, else the last one used."),
]
Db = Annotated[
    str | None,
    typer.Option("--db", metavar="FILE|URL", help="The database. Default: STOPBOOK_DB, else ./stopbook.db."),
]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON document and nothing else.")]
