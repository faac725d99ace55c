"""Runs the benchmarks, and writes each one's method and figures as a section of docs/benchmarks.md."""

import ast
import os
import platform
import re
import subprocess
import sys
from pathlib import Path

HERE = Path(__file__).resolve().parent
PAGE = HERE.parent / "docs" / "benchmarks.md"
TITLES = {
    "reading": "Reading",
    "plant_logs": "Thirty plants' logs",
    "database": "The database",
    "fits": "Fits",
    "calibration": "Tests and intervals",
    "renewal": "The renewal function",
    "partial_repair": "Partial repair",
    "maintenance": "The PPR calendar",
    "reserve": "Reserve",
    "spares": "Spares",
    "spares_check": "Spares in an independent simulation",
    "advice": "Advice",
    "forecast_logs": "Forecasts on real logs",
    "forecast_steady": "Forecasts on steady plants",
    "rendering": "Rendering",
    "main_job": "The whole job",
}

FOLDERS = {"forecast_logs": "STOPBOOK_LOGS"}
"""The benchmarks that need a folder, and the variable that names it."""


def section(name):
    script = HERE / f"{name}.py"
    print(f"\n{TITLES[name]}", flush=True)
    rows, folder = [], [os.environ[FOLDERS[name]]] if name in FOLDERS else []
    with subprocess.Popen([sys.executable, script, *folder], stdout=subprocess.PIPE, text=True) as process:
        for line in process.stdout:
            print(line, end="", flush=True)
            rows += [line] * line.startswith("| ")
    if process.returncode:
        raise SystemExit(f"{script.name} failed, and its section is left as it was.")
    method = ast.get_docstring(ast.parse(script.read_text(encoding="utf-8")))
    method = re.sub(r"\A.{,60}\n\n", "", method)  # A script's title.
    method = method.split("\n\nIn detail:")[0]
    return f"\n{method}\n\n| What | Measured | Target | Met |\n| --- | --- | --- | --- |\n{''.join(rows)}\n"


def write(name, text):
    page = PAGE.read_text(encoding="utf-8") if PAGE.exists() else ""
    sections = dict(re.findall(r"^## (.*?)\n(.*?)(?=^## |\Z)", page, re.S | re.M)) | {TITLES[name]: text}
    computer = f"{os.cpu_count()} cores ({platform.machine()}, {platform.system()}), Python {platform.python_version()}"
    head = (
        "# Benchmarks\n\n"
        "`benchmarks/run` measures all of this again and rewrites this page; `benchmarks/run fits` does one script.\n"
        "It installs the peers in `benchmarks/peers.txt`, and needs PostgreSQL's programs. Each script holds its\n"
        "method in full and prints further figures, of which this page shows all that miss their targets.\n"
        "Logs are simulated, except where a section names real ones.\n"
        f"Measured on {computer}.\n\n"
    )
    body = "".join(f"## {title}\n{sections[title].rstrip()}\n\n" for title in TITLES.values() if title in sections)
    PAGE.write_text((head + body).rstrip() + "\n", encoding="utf-8")


if __name__ == "__main__":
    names = sys.argv[1:] or list(TITLES)
    if unknown := set(names) - set(TITLES):
        raise SystemExit(f"There is no benchmark {', '.join(unknown)}. Choose from {', '.join(TITLES)}.")
    for name in names:
        if name in FOLDERS and not os.environ.get(FOLDERS[name]):
            print(f"\n{TITLES[name]}: left as it is, since {FOLDERS[name]} names no folder of logs.")
        else:
            write(name, section(name))
