import os

import numpy as np
from scipy import optimize

from stopbook.models.reserve.redundancy.knapsack import OptionSet, best_pick


def test_what_the_solver_prints_stays_out_of_the_json(monkeypatch, capfd):
    solve = optimize.milp

    def noisy(*arguments, **options):
        os.write(1, b"debugging line")
        return solve(*arguments, **options)

    monkeypatch.setattr(optimize, "milp", noisy)
    menu = OptionSet(np.array([[1], [2]]), np.array([0.2, 0.1]), np.array([[1], [2]]))
    assert best_pick([menu], np.array([2])).counts.tolist() == [[2]]
    os.write(1, b"{}")
    assert capfd.readouterr() == ("{}", "debugging line")
