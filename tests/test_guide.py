"""The guide, followed on the command line, prints what it shows."""

import re
import runpy
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

DOCS = Path(__file__).parents[1] / "docs"
BLOCKS = re.findall(r"^```(\w+)\n(.*?)^```", (DOCS / "guide.md").read_text(encoding="utf-8"), re.S | re.M)


def lines_of(text):
    return {" ".join(line.split()) for line in text.splitlines()}


def test_the_log_is_the_simulated_one_and_has_the_rows_shown(tmp_path):
    runpy.run_path(str(DOCS / "guide" / "simulate.py"))["write_log"](tmp_path / "stops.csv")
    kept = (DOCS / "guide" / "stops.csv").read_text(encoding="utf-8")
    assert (tmp_path / "stops.csv").read_text(encoding="utf-8") == kept
    assert lines_of(dict(BLOCKS)["csv"]) <= lines_of(kept)


def test_each_command_prints_the_lines_shown(tmp_path):
    shutil.copy(DOCS / "guide" / "stops.csv", tmp_path)
    plant, commands = "", 0
    for language, text in BLOCKS:
        if language == "toml":
            plant += text
            (tmp_path / "plant.toml").write_text(plant, encoding="utf-8")
        for command, shown in re.findall(r"^\$ (.*)\n((?:[^$].*\n)*)", text, re.M):
            arguments = [sys.executable, "-m", *shlex.split(command)]
            done = subprocess.run(arguments, cwd=tmp_path, capture_output=True, encoding="utf-8", check=True)
            assert lines_of(shown) - lines_of(done.stdout + done.stderr) == set(), done.stdout
            commands += 1
    assert commands == 5
