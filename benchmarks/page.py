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
    "findings_real": "Findings on real logs",
    "problems": "Problems in real notes",
    "forecast_logs": "Forecasts on real logs",
    "real_logs_speed": "Speed on real logs",
    "plant_logs": "Thirty plants' logs",
    "findings": "Findings",
    "advice": "Advice",
    "awkward": "Awkward logs",
    "calibration": "Tests and intervals",
    "forecast_steady": "Forecasts on steady plants",
    "fits": "Fits",
    "renewal": "The renewal function",
    "partial_repair": "Partial repair",
    "maintenance": "The PPR calendar",
    "reserve": "Reserve",
    "spares": "Spares",
    "spares_check": "Spares in an independent simulation",
    "reading": "Reading",
    "workbench": "The workbench",
    "main_job": "The whole job",
}

FOLDERS = dict.fromkeys(["findings_real", "forecast_logs", "real_logs_speed"], "STOPBOOK_LOGS")
FOLDERS["problems"] = "STOPBOOK_NOTES"
"""The benchmarks that need outside data, and the variable that names it."""

HEAD = """# Benchmarks

`benchmarks/run [NAME]` measures these again and rewrites this page. Each script holds its full method and prints
further figures; all that miss their targets are shown here. `database.py` and `rendering.py` only print.
The computer had {computer}.

The sections on real logs need `STOPBOOK_LOGS=FOLDER`. Those logs are public, and no part of the project:

- a bottling line: David, Monson and Soares, doi:10.5281/zenodo.18146866;
- computer nodes: Los Alamos National Laboratory, LA-UR-05-7318;
- elevators: New York's MTA, through jeremiak/mta-elevator-outages;
- excavators: Hodkiewicz and Ho (2016), through usnistgov/nestor;
- metro incidents: the Société de transport de Montréal, through BIO6033/01_Levet;
- pultrusion: leocunha96/python-RCM;
- subway delays: the Toronto Transit Commission, through jnnhuynh-web/TTC-Subway-Delay-Dashboard-2018-2019;
- wind alarms: lkev/wtphm.

"""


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
    machine = f"{platform.machine()}, {platform.system()}"
    computer = f"{os.cpu_count()} cores ({machine}) and Python {platform.python_version()}"
    body = "".join(f"## {title}\n{sections[title].rstrip()}\n\n" for title in TITLES.values() if title in sections)
    PAGE.write_text((HEAD.format(computer=computer) + body).rstrip() + "\n", encoding="utf-8")


if __name__ == "__main__":
    names = sys.argv[1:] or list(TITLES)
    if unknown := set(names) - set(TITLES):
        raise SystemExit(f"There is no benchmark {', '.join(unknown)}. Choose from {', '.join(TITLES)}.")
    for name in names:
        if name in FOLDERS and not os.environ.get(FOLDERS[name]):
            print(f"\n{TITLES[name]}: left as it is, since {FOLDERS[name]} names no data.")
        else:
            write(name, section(name))
