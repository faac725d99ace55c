"""The rules that tie paths together, as linear rows."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from ....stats.arrays import Flags, Floats
from .network import Network


class CouplingConstraints(NamedTuple):
    """on_jobs·x + on_leads·z ≤ limits, with equality where `exact`; x and z are `jobs` and `leads`, flattened."""

    on_jobs: sparse.csr_array
    on_leads: sparse.csr_array
    limits: Floats
    exact: Flags


def ties_of(network: Network) -> CouplingConstraints:
    """The crews' rows come first, one for each node; then no machine's stops overlap; then the counts hold."""
    paths, size = network.reach.shape
    held = held_nodes(network)
    owner = np.arange(paths * size) // size
    rows: list[tuple[sparse.csr_array, int, bool]] = [(held, network.crews, False)] if network.crews else []
    for machine, count in zip(network.machines, network.stop_counts, strict=True):
        own = ((owner >= machine.start) & (owner < machine.stop) & is_slot(network)).astype(float)
        if (network.reach[machine[-1]] > np.arange(size) + 1).any():
            rows.append((sparse.csr_array(held * own), 1, False))
        if count is not None and len(machine) > 1:
            rows.append((sparse.csr_array(own[None]), count, True))
    counted = [path for path, count in enumerate(network.counts) if count is not None]
    on_jobs = sparse.csr_array(((owner == np.array(counted)[:, None]) & is_slot(network)).astype(float))
    on_leads = sparse.vstack([sparse.csr_array((0, paths * size)), *(matrix for matrix, _, _ in rows)], format="csr")
    heights = [len(matrix.indptr) - 1 for matrix, _, _ in rows]
    return CouplingConstraints(
        sparse.csr_array(sparse.vstack([sparse.csr_array(on_leads.shape), on_jobs])),
        sparse.csr_array(sparse.vstack([on_leads, sparse.csr_array(on_jobs.shape)])),
        np.append(np.repeat([limit for _, limit, _ in rows], heights), [network.counts[path] or 0 for path in counted]),
        np.append(np.repeat([exact for _, _, exact in rows], heights), [True] * len(counted)).astype(bool),
    )


def is_slot(network: Network) -> Flags:
    """Flattened: False at the two ends of the horizon."""
    slots = np.ones(network.reach.shape, dtype=bool)
    slots[:, [0, -1]] = False
    return slots.ravel()


def held_nodes(network: Network) -> sparse.csr_array:
    """A row for each node, and a column for each stop that a path can lead: 1 while the stop is under way."""
    size = network.reach.shape[1]
    begins = np.arange(network.reach.size) % size
    return spans_matrix(begins, np.where(is_slot(network), network.reach.ravel(), begins), size).T.tocsr()


def spans_matrix(begins: np.ndarray, ends: np.ndarray, width: int) -> sparse.csr_array:
    """A row of ones from each begin up to its end."""
    lengths = ends - begins
    offsets = np.append(0, np.cumsum(lengths))
    columns = np.arange(offsets[-1]) + np.repeat(begins - offsets[:-1], lengths)
    return sparse.csr_array((np.ones(len(columns)), columns, offsets), shape=(len(begins), width))
