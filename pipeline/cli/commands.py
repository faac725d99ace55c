"""The command line. Each command imports what it needs when it runs, so that --help answers at once."""

import os
import sys
from functools import partial
from pathlib import Path
from typing import Annotated, Literal

import typer

from ...errors import InputError, PassingFault
from ...version import __version__
from ..memory import collect_rarely
from . import correct, fit
from .options import AsJson, Db, PlantFile

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    help="From a plant's downtime log to a maintenance plan.",
    epilog="Example: stopbook demo",
)

Logs = Annotated[list[Path], typer.Argument(metavar="LOG...", help="Log files, archives or folders.")]
Out = Annotated[Path, typer.Option("--out", metavar="DIR", help="Where reports are published.")]
PeriodText = Annotated[
    str, typer.Option("--period", metavar="PERIOD", help="2026, 2026-Q3, 2026-11, 2026-W47, last-month or all.")
]
Replace = Annotated[
    bool, typer.Option("--replace", help="Take each file as the truth for its span of time, whatever is stored.")
]
Dask = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Analyse on this Dask cluster; `local` starts one on loopback.")
]
PUBLISHED = Path("published")


def _print_version(asked: bool) -> None:
    if asked:
        print(f"stopbook {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version and exit.")
    ] = False,
) -> None: ...


@app.command(epilog="Example: stopbook demo my-demo --language ru")
def demo(
    folder: Annotated[Path, typer.Argument(metavar="FOLDER", help="Where its files go.")] = Path("stopbook-demo"),
    seed: Annotated[int, typer.Option(min=0, help="Another seed simulates another three years.")] = 0,
    language: Annotated[Literal["en", "ru"], typer.Option(help="The report's language.")] = "en",
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Default: FOLDER/published.")] = None,
    db: Annotated[str | None, typer.Option(metavar="FILE|URL", help="Default: FOLDER/stopbook.db.")] = None,
    period: PeriodText = "all",
    as_json: AsJson = False,
) -> None:
    """Simulate a paper mill and report on it."""
    from ..demo import write_demo

    log, plant = write_demo(folder, seed, language)
    run([log], plant, db or str(folder / "stopbook.db"), out or folder / PUBLISHED, period, as_json)


@app.command(epilog="Example: stopbook run stops.xlsx --period last-month")
def run(
    logs: Logs,
    plant: PlantFile = None,
    db: Db = None,
    out: Out = PUBLISHED,
    period: PeriodText = "all",
    as_json: AsJson = False,
    replace: Replace = False,
    prefect: Annotated[bool, typer.Option("--prefect", help="Run the steps as a Prefect flow.")] = False,
    dask: Dask = None,
) -> None:
    """Ingest, analyse, plan and publish."""
    from ..job import prepare_job
    from ..progress import Terminal
    from ..run import main_job
    from ..runner import Runner
    from .output import print_outcome

    job = prepare_job(plant, db, out, period)
    if prefect or dask:
        from ..orchestration.flow_run import orchestrated_job

        outcome = orchestrated_job(job, Terminal(), logs, plant, replace, dask)
    else:
        outcome = main_job(job, Runner(Terminal()), logs, replace)
    print_outcome(outcome, as_json)


@app.command(epilog="Example: stopbook init stops.xlsx")
def init(
    logs: Logs,
    plant: Annotated[Path, typer.Option(metavar="FILE", help="The file to write.")] = Path("plant.toml"),
    as_json: AsJson = False,
    explain: Annotated[
        bool, typer.Option("--explain", help="Show the columns that were weighed for each role, and why each lost.")
    ] = False,
    language: Annotated[Literal["en", "ru"], typer.Option(help="The language of messages and reports.")] = "en",
) -> None:
    """Draft a plant file from a log. It never overwrites one."""
    from .drafting import draft

    draft(logs, plant, language, explain=explain, as_json=as_json)


@app.command(epilog="Example: stopbook ingest exports/ --plant mill.toml")
def ingest(
    logs: Logs, plant: PlantFile = None, db: Db = None, as_json: AsJson = False, replace: Replace = False
) -> None:
    """Store logs. Importing one again is harmless."""
    from ..job import prepare_job
    from ..progress import Terminal
    from ..runner import Runner
    from ..steps import ingest as step
    from .output import print_ingested, print_json

    runner = Runner(Terminal())
    found = runner.step("ingest", partial(step.ingest, prepare_job(plant, db), logs, runner.watcher, replace))
    (print_json if as_json else print_ingested)(found)


@app.command(epilog="Example: stopbook undo 12")
def undo(
    import_id: Annotated[
        int | None,
        typer.Argument(metavar="[ID]", min=1, max=2**31 - 1, help="From the `imports` view. Default: the last."),
    ] = None,
    db: Db = None,
    as_json: AsJson = False,
) -> None:
    """Take back an import, and restore what it replaced."""
    from ...storage.database import open_database
    from ...storage.imports.history import undo_import
    from .output import print_json, print_undone

    with open_database(db) as database:
        (print_json if as_json else print_undone)(undo_import(database, import_id))


@app.command(epilog="Example: stopbook analyse --period 2026-Q3 --json")
def analyse(plant: PlantFile = None, db: Db = None, period: PeriodText = "all", as_json: AsJson = False) -> None:
    """Work out availability, laws, tests and forecasts."""
    from ..job import prepare_job
    from ..progress import Terminal
    from ..run import analyse_alone
    from ..runner import Runner
    from .output import print_analysis, print_json

    analysis = analyse_alone(prepare_job(plant, db, period=period), Runner(Terminal()))
    (print_json if as_json else print_analysis)(analysis)


@app.command(epilog="Example: stopbook plan --plant mill.toml")
def plan(plant: PlantFile = None, db: Db = None, period: PeriodText = "all", as_json: AsJson = False) -> None:
    """Plan PPR, reserve and spares. Given laws need no log."""
    from ..job import prepare_job
    from ..progress import Terminal
    from ..run import analyse_and_plan
    from ..runner import Runner
    from .output import fail_if_incomplete, print_json, print_plan

    _, planned = analyse_and_plan(prepare_job(plant, db, period=period), Runner(Terminal()))
    (print_json if as_json else print_plan)(planned)
    fail_if_incomplete(planned)


@app.command(epilog="Example: stopbook report --period 2026-11 --out reports")
def report(
    plant: PlantFile = None, db: Db = None, out: Out = PUBLISHED, period: PeriodText = "all", as_json: AsJson = False
) -> None:
    """Publish the report from what is stored."""
    from ..job import prepare_job
    from ..progress import Terminal
    from ..run import main_job
    from ..runner import Runner
    from .output import print_outcome

    print_outcome(main_job(prepare_job(plant, db, out, period), Runner(Terminal())), as_json)


@app.command(epilog="Example: stopbook serve --plant mill.toml --port 8080")
def serve(
    plant: PlantFile = None,
    db: Db = None,
    out: Out = PUBLISHED,
    host: Annotated[str, typer.Option(help="The address on which reports are served.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535, help="Their port; 0 takes any free one.")] = 8000,
    prefect_port: Annotated[int, typer.Option(min=0, max=65535, help="Prefect's port; 0 takes any free one.")] = 0,
    dashboard: Annotated[bool, typer.Option("--dashboard", help="Also serve Prefect's dashboard.")] = False,
) -> None:
    """Watch an inbox, report on schedule, and serve the reports."""
    from ..job import prepare_job
    from ..service.supervisor import Addresses, run_service

    run_service(prepare_job(plant, db, out), plant, Addresses(host, port, prefect_port, dashboard))


@app.command(epilog="Example: stopbook ui stops.xlsx")
def ui(
    logs: Annotated[
        list[Path] | None, typer.Argument(metavar="[LOG...]", help="Logs to look at before they are stored.")
    ] = None,
    plant: Annotated[Path, typer.Option(metavar="FILE", help="The plant file to edit or make.")] = Path("plant.toml"),
    db: Db = None,
    out: Out = PUBLISHED,
    port: Annotated[int, typer.Option(min=0, max=65535, help="Its port on loopback; 0 takes any free one.")] = 0,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Only print the address.")] = False,
) -> None:
    """Go from a log to a report in a browser."""
    from ..workbench.server import run_workbench
    from ..workbench.workspace import Workspace

    run_workbench(Workspace(plant, db, out), logs or (), port, browser=not no_browser)


@app.command(epilog='Example: stopbook sql "SELECT * FROM monthly_kpis" --csv')
def sql(
    query: Annotated[str, typer.Argument(metavar="QUERY", help="One SELECT statement.")],
    db: Db = None,
    as_json: AsJson = False,
    as_csv: Annotated[bool, typer.Option("--csv", help="Print CSV.")] = False,
) -> None:
    """Query the database, read-only."""
    from ...storage.database import open_database
    from ...storage.query import stream_query
    from .output import print_answer

    if as_json and as_csv:
        raise InputError("Give either --json or --csv.")
    with open_database(db) as database, stream_query(database, query) as answer:
        print_answer(answer, "json" if as_json else "csv" if as_csv else "table")


app.command(epilog=fit.EXAMPLE)(fit.fit)
app.add_typer(correct.app, name="correct")


def main() -> None:
    """Exit with status 2 for a fault in the input, and 1 for any other."""
    collect_rarely()
    for stream in (sys.stdout, sys.stderr):
        # Windows gives a file or a pipe its ANSI code page, which holds one alphabet at most.
        encoding = None if stream.isatty() or os.environ.get("PYTHONIOENCODING") else "utf-8"
        stream.reconfigure(encoding=encoding, errors="backslashreplace")  # pyright: ignore[reportAttributeAccessIssue]
    try:
        app(prog_name="stopbook")
    except (InputError, PassingFault, OSError) as error:
        from ..progress import printable

        print(printable(f"Error: {error}"), file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
    except MemoryError:
        print("Error: There is not enough memory. Split the log by year, or allow more memory.", file=sys.stderr)
        sys.exit(1)
