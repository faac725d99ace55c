import itertools
import math
import random

import numpy as np
import pytest

from stopbook.errors import InputError
from stopbook.models.reserve.diagram import read_diagram
from stopbook.models.reserve.rbd import bdd as decision_diagram
from stopbook.models.reserve.rbd.structure_function import structure_of

from ..helpers import diagram_works, exponential, system


def random_network(rng, names):
    while True:
        links = [[a, b] for a in ["in", *names] for b in [*names, "out"] if a != b and rng.random() < 0.35]
        try:
            read_diagram({"links": links})
        except ValueError:
            continue
        return {"links": links}


def random_diagram(rng, depth=2):
    if depth == 0:
        return rng.choice("abcdefg")
    if rng.random() < 0.4:
        return random_network(rng, rng.sample("abcdefg", rng.randint(3, 7)))
    parts = [random_diagram(rng, rng.randrange(depth)) for _ in range(rng.randint(2, 4))]
    return {"at_least": rng.randint(1, len(parts)), "of": parts}


def all_states(chances):
    for flags in itertools.product([True, False], repeat=len(chances)):
        up = {name for name, flag in zip(chances, flags, strict=True) if flag}
        yield up, math.prod(chance if name in up else 1 - chance for name, chance in chances.items())


@pytest.mark.parametrize("seed", range(60))
def test_any_diagram_agrees_with_listing_its_states(seed):
    rng = random.Random(seed)
    diagram = random_diagram(rng)
    structure = structure_of(read_diagram(diagram))
    chances = {name: rng.random() for name in structure.blocks}
    weights = {name: rng.randint(1, 4) for name in chances}
    states = [(up, chance, diagram_works(diagram, up)) for up, chance in all_states(chances)]

    assert structure.works(chances) == pytest.approx(sum(chance for _, chance, works in states if works))
    assert structure.fails(chances) == pytest.approx(sum(chance for _, chance, works in states if not works))
    for name, importance in structure.importance(chances).items():
        gaps = (
            chance * (diagram_works(diagram, up | {name}) - diagram_works(diagram, up - {name}))
            for up, chance, _ in states
        )
        assert importance == pytest.approx(sum(gaps), abs=1e-14)
    assert structure.lightest_path(weights) == min(sum(map(weights.get, up)) for up, _, works in states if works)
    cuts = (chances.keys() - up for up, _, works in states if not works)
    assert structure.lightest_cut(weights) == min(sum(map(weights.get, cut)) for cut in cuts)
    nearly = (c for up, c, works in states if not works and any(diagram_works(diagram, up | {n}) for n in chances))
    assert structure_of(read_diagram(diagram), True).works(chances) == pytest.approx(sum(nearly))


def test_tiny_failure_probabilities_keep_their_digits():
    structure = structure_of(read_diagram({"series": [{"parallel": ["a", "b"]}, {"parallel": ["c", "d"]}]}))
    fails = dict.fromkeys("abcd", 1e-20)
    works = dict.fromkeys("abcd", 1.0)
    assert structure.fails(works, fails) == pytest.approx(2e-40, rel=1e-12, abs=0)
    assert structure.importance(works, fails)["a"] == pytest.approx(1e-20, rel=1e-12, abs=0)


def test_arrays_of_chances_broadcast_together():
    a, b = np.linspace(0, 1, 30_000)[:, None], np.array([0.2, 0.9])
    structure = structure_of(read_diagram({"parallel": ["a", "b"]}))
    np.testing.assert_allclose(structure.works({"a": a, "b": b}), a + b - a * b)
    np.testing.assert_allclose(structure.importance({"a": a, "b": b})["b"], np.broadcast_to(1 - a, (30_000, 2)))


def test_series_longer_than_the_recursion_limit_is_solved():
    names = [f"b{number}" for number in range(1500)]
    structure = structure_of(read_diagram({"parallel": [{"series": names}, "spare"]}))
    assert structure.fails(dict.fromkeys(structure.blocks, 0.999)) == pytest.approx(0.001 * (1 - 0.999**1500))


def test_many_parallel_chains_of_links_stay_small_in_any_order_of_writing():
    chains = [["in", *(f"{chain}-{place}" for place in range(5)), "out"] for chain in range(30)]
    links = [[chain[place], chain[place + 1]] for place in range(6) for chain in chains]
    structure = structure_of(read_diagram({"links": links}))
    assert structure.fails(dict.fromkeys(structure.blocks, 0.8)) == pytest.approx((1 - 0.8**5) ** 30, rel=1e-12, abs=0)


@pytest.mark.parametrize(("columns", "rows"), [(25, 4), (4, 25)])
def test_grid_written_in_no_order_is_swept_along_its_length(columns, rows):
    links = [["in", f"0 {row}"] for row in range(rows)] + [[f"{columns - 1} {row}", "out"] for row in range(rows)]
    links += [[f"{c} {r}", f"{c + 1} {r}"] for c in range(columns - 1) for r in range(rows)]
    links += [[f"{c} {r}", f"{c} {r + 1}"] for c in range(columns) for r in range(rows - 1)]
    random.Random(0).shuffle(links)
    assert max(len(layer.low) for layer in structure_of(read_diagram({"links": links})).layers) < 100


def test_diagram_past_the_size_limit_is_refused_by_name(monkeypatch):
    monkeypatch.setattr(decision_diagram, "MOST_NODES", 2000)
    left, right = [f"l{n}" for n in range(14)], [f"r{n}" for n in range(14)]
    diagram = {
        "series": [{"parallel": left}, {"parallel": [{"series": pair} for pair in zip(left, right, strict=True)]}]
    }
    with pytest.raises(InputError, match=r"systems\.it: the diagram is too meshed"):
        system({name: {"life": exponential(10)} for name in left + right}, diagram)
