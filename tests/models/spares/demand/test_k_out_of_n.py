import itertools

import numpy as np
import pytest

from stopbook.models.spares.demand.k_out_of_n import at_least


@pytest.mark.parametrize("counts", [(5,), (1, 1, 1), (3, 1, 2), (2, 0, 4)])
def test_enough_of_unlike_positions_matches_a_list_of_all_states(counts):
    chances = np.random.default_rng(0).uniform(size=(len(counts), 4))
    chances[0, :2] = 0, 1
    each = np.repeat(chances, counts, axis=0)
    states = np.array(list(itertools.product([0, 1], repeat=sum(counts))))
    likelihoods = np.where(states[..., None], each, 1 - each).prod(axis=1)
    for need in range(1, sum(counts) + 2):
        expected = likelihoods[states.sum(axis=1) >= need].sum(axis=0)
        assert at_least(need, list(zip(chances, counts, strict=True))) == pytest.approx(expected)
