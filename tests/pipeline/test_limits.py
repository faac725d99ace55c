"""Input that is too large or too deep is refused in plain words, and what is just within a limit works."""

from pathlib import Path

import pytest

from stopbook.models.reserve.diagram import DEEPEST


def write_nested(depth):
    diagram = '"a"'
    for level in range(depth):
        diagram = f'{{ {"series" if level % 2 else "parallel"} = ["{"ba"[level % 3 == 2]}", {diagram}] }}'
    laws = 'life = { family = "exponential", mean = 900 }\nrepair = { family = "exponential", mean = 8 }'
    Path("plant.toml").write_text(f"[blocks.a]\n{laws}\n[blocks.b]\n{laws}\n[systems.s]\ndiagram = {diagram}")


@pytest.mark.parametrize("depth", [DEEPEST + 1, 200, 5000])
def test_diagram_that_is_too_deep_is_refused(stopbook, depth):
    write_nested(depth)
    done = stopbook("plan")
    assert (done.status, "nested" in done.err, str(DEEPEST) in done.err) == (2, True, True)


def test_deepest_diagram_is_reported_on(stopbook):
    write_nested(DEEPEST)
    assert stopbook("report", "--json").json["plan"]["systems"]["s"]["availability"] > 0.98
