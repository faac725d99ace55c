"""A real `stopbook ui` holds 100,000 simulated stops of 50 machines. Each page and filter is asked for once. Findings,
plans and what-ifs show a progress bar, and are timed until they are ready.

In detail: the log has five years, 60 reasons, free notes and two further columns.
The first page after a start or a change loads the stops and counts them again, and is timed apart.
"""

import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import httpx
import numpy as np
import polars as pl
from harness import detail, figure

STOPS, MACHINES, DAYS = 100_000, 50, 5 * 365
TARGET_SECONDS = 0.5
PARTS = ("bearing", "belt", "hose", "sensor", "motor", "valve", "chain", "seal", "pump", "gearbox", "cable", "roller")
FAULTS = ("leak", "broken", "worn", "jammed", "noisy", "overheating", "loose", "cracked")
FILTERS = (
    "",
    "period=2023-Q2",
    "machine=M7",
    "cause=all",
    "other=column:Shift&column:Shift=Night",
    "by=column:Product&period=2024",
    "text=bearing",
)
PAGES = (
    *(
        f"/explore/{view}?{filters}"
        for view in ("pareto", "jackknife", "trend", "timeline", "stops")
        for filters in FILTERS
    ),
    *("/explore/stops?page=500", "/import", "/tidy/reasons", "/tidy/reasons?text=R1*", "/tidy/problems"),
    *("/tidy/machines", "/corrections", "/stops/50000", "/plan/fixes", "/plan/publish", "/plan/spares"),
    *(f"/plant/{tab}" for tab in ("costs", "hours", "groups", "parts", "general")),
)


def write_log(path):
    rng = np.random.default_rng(0)
    start = np.sort(rng.integers(0, DAYS * 1440, STOPS)) * 60 + 1_577_836_800
    reasons = np.array(["Breakdown", "Planned maintenance", "No orders", *(f"R{number}" for number in range(57))])
    weights = 1 / np.arange(1, len(reasons) + 1)
    notes = zip(rng.choice(PARTS, STOPS), rng.choice(FAULTS, STOPS), rng.integers(1, 10**6, STOPS), strict=True)
    log = pl.DataFrame(
        {
            "Machine": [f"M{number}" for number in rng.integers(0, MACHINES, STOPS)],
            "Start": start,
            "End": start + 60 * np.ceil(rng.lognormal(3, 1, STOPS)).astype(int),
            "Reason": rng.choice(reasons, STOPS, p=weights / weights.sum()),
            "Note": [f"{part} {fault}, order {order}" for part, fault, order in notes],
            "Shift": rng.choice(["Day", "Evening", "Night"], STOPS),
            "Product": [f"Grade {number}" for number in rng.integers(0, 20, STOPS)],
        }
    )
    log.with_columns(pl.from_epoch(pl.col("Start", "End"))).write_csv(path, datetime_format="%Y-%m-%d %H:%M")


def asked(client, address):
    """The seconds until the first answer, and until any work behind it is done."""
    began = time.perf_counter()
    answer = client.get(address).raise_for_status()
    first = time.perf_counter() - began
    while "data-poll>" in answer.text:
        time.sleep(0.4)
        answer = client.get(address).raise_for_status()
    return first, time.perf_counter() - began


def changed(client, action, shown, **fields):
    began = time.perf_counter()
    client.post(action, data=fields).raise_for_status()
    asked(client, shown)
    return time.perf_counter() - began


def measure(client, address):
    detail("The first page after a start", f"{asked(client, address)[0]:.1f} s")
    seconds = {page: asked(client, page)[0] for page in PAGES}
    slow = {page: asked(client, page) for page in ("/explore/findings", "/plan/calendar")}
    slow["what-if"] = asked(client, "/plan/what-if?machine=M7&repair_factor=0.5")
    seconds |= {page: first for page, (first, _) in slow.items()}
    seconds |= {page: asked(client, page)[0] for page in ("/explore/findings?machine=M7", "/plan/calendar?again=1")}
    for page in sorted(seconds, key=seconds.get)[-5:]:
        print(f"  {page}: {seconds[page]:.2f} s")
    worst, usual = max(seconds.values()), statistics.median(seconds.values())
    target = f"under {TARGET_SECONDS} s"
    figure(f"The slowest of {len(seconds)} pages and filters", f"{worst:.2f} s", target, worst < TARGET_SECONDS)
    figure("Their median", f"{usual:.2f} s")
    figure(
        "Until findings, the plan and a what-if are ready", ", ".join(f"{ready:.1f} s" for _, ready in slow.values())
    )
    classed = changed(client, "/tidy/reasons/class", "/tidy/reasons", pick="R1", cause="tech")
    left_out = changed(client, "/stops/50000/leave-out", "/stops/50000", **{"out-why": "Entered twice"})
    figure("Classing a reason, and correcting a stop, until the page shows it", f"{classed:.1f} s, {left_out:.1f} s")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        write_log(Path(folder, "log.csv"))
        command = [sys.executable, "-m", "stopbook"]
        subprocess.run([*command, "ingest", "log.csv"], cwd=folder, check=True, capture_output=True)
        with subprocess.Popen(
            [*command, "ui", "--no-browser"], cwd=folder, stdout=subprocess.PIPE, text=True
        ) as server:
            try:
                address = server.stdout.readline().strip()
                with httpx.Client(base_url=address.partition("?")[0], timeout=600, trust_env=False) as client:
                    measure(client, address)
            finally:
                server.terminate()
