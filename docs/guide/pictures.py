"""Remakes the manual's pictures, by following the guide in a real workbench: `uv run python docs/guide/pictures.py`.

It needs Chromium.
"""

import sys
import tempfile
from pathlib import Path

from simulate import write_log

HERE = Path(__file__).resolve().parent
sys.path.append(str(HERE.parents[1] / "tests" / "pipeline" / "workbench"))
from driver import Bench, chromium, serving  # noqa: E402

COSTS = "Machine\tValue of an hour\tEach failure\tEach PPR\nFiller\t2500\nLabeller\t2500\nCapper\t2500\t1800\t400\n"


def follow_guide(bench):
    bench.picture(HERE / "import.png")
    bench.click("Keep only the rows")
    bench.click("Store")
    bench.click("✕")
    bench.picture(HERE / "tidy.png")
    bench.field("E7").check()
    bench.click("Equipment", ".tools")

    bench.open("plant")
    bench.fill("Currency", "EUR")
    bench.paste("Machine", COSTS)
    bench.click("Save")

    bench.open("plan", "fixes")
    bench.fill("What was done", "Heated nozzle")
    bench.fill("Day", "2026-03-02")
    bench.choose("Machine", "Labeller")
    bench.choose("Problem", "Glue nozzle blocked")
    bench.click("Record the fix")
    bench.click("✕")
    bench.page.locator(".verdict").screenshot(path=HERE / "fix.png")

    bench.click("Publish", ".tabs")
    bench.click("Publish the report")
    with bench.page.expect_popup() as opened:
        bench.click("Open the report")
    opened.value.wait_for_load_state()
    opened.value.locator("ol.actions").first.screenshot(path=HERE / "actions.png")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        write_log(Path(folder, "stops.csv"))
        Path(folder, "plant.toml").write_text('name = "Bottling hall"\nsimulated = true\n', encoding="utf-8")
        with chromium() as browser, serving(folder, "stops.csv") as address:
            follow_guide(Bench(browser, address, width=1100, height=760))
