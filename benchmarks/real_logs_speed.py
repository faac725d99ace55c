"""The whole job on real logs, beside version 0.1.0.

Each log is run from an empty folder by both versions in turn, start-up included; a quick one twice, for its best time.
It is then run again with one cost changed, and again after an import that lacked its last rows.

In detail: `python benchmarks/real_logs_speed.py FOLDER` takes a folder with a sub-folder for each log, which may have a
`plant.toml`. The earlier version is taken from the repository's history, and runs on the same libraries. The rows held
back are the file's last hundredth, which is more than a day of every log. Only CSV logs are tried so.
"""

import json
import lzma
import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import geometric_mean

from harness import detail, figure

RELEASE = "3e9d1db"
ROOT = Path(__file__).resolve().parents[1]


def unpack_release(folder):
    (package := folder / "stopbook").mkdir(parents=True)
    archive = subprocess.run(["git", "-C", ROOT, "archive", RELEASE], capture_output=True, check=True).stdout
    subprocess.run(["tar", "-xC", package], input=archive, check=True)
    subprocess.run([sys.executable, "-m", "compileall", "-q", package], check=True)
    return {**os.environ, "PYTHONPATH": str(folder)}


def seconds_of(log, folder, environment=None):
    began = time.perf_counter()
    command = [sys.executable, "-m", "stopbook", "run", log]
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    if done.returncode:
        raise SystemExit(f"{log}: {done.stderr}")
    return time.perf_counter() - began


def emptied(folder, plant):
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir()
    (folder / "plant.toml").write_text(plant, encoding="utf-8")
    return folder


def after_more_rows(log, folder, plant):
    lines = (lzma.decompress(log.read_bytes()) if log.suffix == ".xz" else log.read_bytes()).splitlines(keepends=True)
    growing = emptied(folder, plant) / "log.csv"
    growing.write_bytes(b"".join(lines[: -len(lines) // 100]))
    seconds_of(growing, folder)
    growing.write_bytes(b"".join(lines))
    return seconds_of(growing, folder)


def repriced_plant(plant, folder):
    """The plant file with a price on an hour of the machine that fails most."""
    machines = json.loads((folder / "published/all/results.json").read_bytes())["analyse"]["machines"]
    worst = max(machines, key=lambda name: machines[name]["failures"])
    return f"{plant}\n[machines.{json.dumps(worst, ensure_ascii=False)}]\noutput_per_hour = 500\n"


def spread(ratios, form):
    return f"{geometric_mean(ratios):{form}}; from {min(ratios):{form}} to {max(ratios):{form}}"


def main(logs, scratch):
    earlier, folder = unpack_release(scratch / "release"), scratch / "run"
    times, gains, repriced, grown = [], [], [], []
    for log in sorted(logs.glob("*/log*")):
        settings = log.with_name("plant.toml")
        plant = settings.read_text(encoding="utf-8") if settings.exists() else ""
        pairs = []
        while len(pairs) < 2 and sum(map(sum, pairs)) < 20:
            pairs.append([seconds_of(log, emptied(folder, plant), version) for version in (earlier, None)])
        before, now = map(min, zip(*pairs, strict=True))
        (folder / "plant.toml").write_text(repriced_plant(plant, folder), encoding="utf-8")
        times.append(now)
        gains.append(before / now)
        repriced.append(seconds_of(log, folder) / now)
        if ".csv" in log.suffixes:
            grown.append(after_more_rows(log, folder, plant) / now)
        detail(log.parent.name, f"{now:.1f} s against {before:.1f} s; {repriced[-1]:.0%} of it after a changed cost")
    figure(f"A first run, {len(times)} logs", f"{min(times):.1f} s to {max(times):.1f} s")
    figure("Times as fast as 0.1.0, geometric mean", spread(gains, ".1f"), "2.5", geometric_mean(gains) >= 2.5)
    for what, shares in (("a changed cost", repriced), ("more rows", grown)):
        met = geometric_mean(shares) < 1 / 3
        figure(f"A run after {what}, as a share of the first", spread(shares, ".0%"), "under a third", met)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        main(Path(sys.argv[1]).resolve(), Path(temporary))
