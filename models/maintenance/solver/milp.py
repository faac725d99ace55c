"""The network as mixed-integer programs for HiGHS. Their first variables are `jobs` and `leads`, flattened."""

from typing import NamedTuple

import numpy as np
from scipy import optimize, sparse

from ....stats.arrays import Flags, Floats
from ...highs import output_to_stderr
from .constraints import is_slot, spans_matrix, ties_of
from .network import Network

Rows = tuple[sparse.csr_array, Floats | float, Floats | float]


class MilpResult(NamedTuple):
    jobs: Flags | None
    bound: float
    """Infinite where no calendar exists."""


def any_calendar(network: Network, seconds: float) -> MilpResult:
    """A calendar that keeps the rules, whatever it costs. With no arcs to choose, this is quick to find or refute."""
    paths, size = network.reach.shape
    allowed = np.isfinite(network.arcs)
    farthest = np.where(allowed.any(axis=1), size - 1 - allowed[:, ::-1].argmax(axis=1), 0)
    usable = allowed.any(axis=2) & allowed.any(axis=1) & is_slot(network).reshape(paths, size)
    starts = usable | (np.arange(size) == 0)
    path, node = np.nonzero(starts & (farthest < size - 1))
    follows = spans_matrix(path * size + node + 1, path * size + farthest[path, node] + 1, 2 * paths * size)
    # Unless an earlier stop reaches farther, a stop must follow within this node's reach even if it is passed by.
    always = farthest[path, node] == np.maximum.accumulate(farthest * starts, axis=1)[path, node]
    own = _picking(path * size + node, 2 * paths * size) * ~always[:, None]
    rows = [*_tie_rows(network), (sparse.csr_array(follows - own), always.astype(float), np.inf)]
    return _solve(network, np.zeros(2 * paths * size), np.tile(usable.ravel(), 2), rows, {"time_limit": seconds})


def best_on_arcs(network: Network, chosen: Flags, seconds: float, nodes: int, gap: float) -> MilpResult:
    """The best calendar that uses only the chosen arcs."""
    paths, size = network.reach.shape
    cells = paths * size
    path, target, source = np.nonzero(chosen)
    slots = is_slot(network)
    rows = _tie_rows(network)
    for ends, terminal in ((target, size - 1), (source, 0)):
        flow = sparse.hstack([-sparse.eye_array(cells, 2 * cells), _picking(path * size + ends, cells).T])
        needed = (np.arange(cells) % size == terminal).astype(float)
        rows.append((sparse.csr_array(flow), needed, needed))
    usable = chosen.any(axis=2).ravel() & slots
    costs = np.concatenate((np.zeros(cells), network.stop_costs.ravel(), network.arcs[chosen]))
    upper = np.concatenate((usable, usable, np.ones(len(path), dtype=bool)))
    return _solve(network, costs, upper, rows, {"time_limit": seconds, "node_limit": nodes, "mip_rel_gap": gap})


def _tie_rows(network: Network) -> list[Rows]:
    ties, size = ties_of(network), len(network.times)
    paths = len(network.arcs)
    owner = np.repeat(np.arange(len(network.machines)), [len(rows) for rows in network.machines])
    membership = (owner == np.arange(len(network.machines))[:, None]).astype(float)
    as_long = np.triu(membership.T @ membership)

    def at_each_node(on_jobs: Floats, on_leads: Floats) -> sparse.csr_array:
        return sparse.csr_array(sparse.kron(sparse.csr_array(np.hstack((on_jobs, on_leads))), sparse.eye_array(size)))

    return [
        (
            sparse.csr_array(sparse.hstack([ties.on_jobs, ties.on_leads])),
            np.where(ties.exact, ties.limits, 0),
            ties.limits,
        ),
        (at_each_node(np.eye(paths), -as_long), -np.inf, 0.0),  # A job is part of a stop that lasts at least as long.
        (at_each_node(-np.eye(paths), np.eye(paths)), -np.inf, 0.0),  # Only a job leads.
        (at_each_node(0 * membership, membership), network.booked.ravel().astype(float), 1.0),
    ]


def _picking(columns: np.ndarray, width: int) -> sparse.csr_array:
    return spans_matrix(columns, columns + 1, width)


def _solve(network: Network, costs: Floats, usable: Flags, rows: list[Rows], options: dict[str, float]) -> MilpResult:
    cells = network.reach.size
    columns = np.flatnonzero(usable) if usable.any() else np.array([0])
    constraints = []
    for matrix, low, high in rows:
        matrix.resize((len(matrix.indptr) - 1, len(costs)))
        constraints.append(optimize.LinearConstraint(matrix[:, columns], low, high))  # pyright: ignore[reportArgumentType]
    unit = float(np.median(costs[columns][costs[columns] > 0])) / 1000 if (costs[columns] > 0).any() else 1.0
    with output_to_stderr():
        found = optimize.milp(
            costs[columns] / unit,
            constraints=constraints,
            integrality=columns < 2 * cells,
            bounds=optimize.Bounds(0, usable[columns]),  # pyright: ignore[reportArgumentType]
            options=options,
        )
    if found.status == 2:
        return MilpResult(None, np.inf)
    bound = -np.inf if found.mip_dual_bound is None else found.mip_dual_bound * unit
    if found.x is None:
        return MilpResult(None, bound)
    values = np.zeros(len(costs))
    values[columns] = found.x
    return MilpResult(values[:cells].reshape(network.reach.shape) > 0.5, bound)
