"""The (r, Q) policy for many parts at once, after Hadley and Whitin, Analysis of Inventory Systems, 1963.

Q pieces are ordered when the stock on hand and on order falls to r, so that sum is equally often r + 1, … r + Q.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from ...stats.arrays import Floats, Integers

_LARGEST_SHAPE = 1e7
"""Beyond it the negative binomial is Poisson to seven digits, and its own formula loses them."""


@dataclass(frozen=True)
class LeadTimeDemand:
    """D for each part: Poisson where the variance equals the mean, and negative binomial where it is larger."""

    mean: Floats
    variance: Floats

    def as_met_by_a_demand(self) -> "LeadTimeDemand":
        """The demand that came before a given one. Where it comes in bursts, most of it comes at the busy times.

        That is the size-biased law less one, which raises the negative binomial's shape by 1 and leaves Poisson alone.
        """
        return LeadTimeDemand(self.mean + self._odds, (self.mean + self._odds) * (1 + self._odds))

    def fill_rate(self, reorder_point: Integers, quantity: Integers) -> Floats:
        """The mean of P(D ≤ y − 1) over y = r + 1 … r + Q."""
        return np.clip(1 - (self._loss(reorder_point) - self._loss(reorder_point + quantity)) / quantity, 0.0, 1.0)

    def average_on_hand(self, reorder_point: Integers, quantity: Integers) -> Floats:
        """The mean of E max(y − D, 0) over the same y."""
        backorders = (self._second_loss(reorder_point) - self._second_loss(reorder_point + quantity)) / quantity
        return np.maximum(reorder_point + (quantity + 1) / 2 - self.mean + backorders, 0.0)

    def reorder_point(self, quantity: Integers, fill_rate: Floats) -> Integers:
        """The least r ≥ −1 that reaches the fill rate, by bisection up from Cantelli's bound."""
        short = np.full(len(quantity), -2)
        enough = np.ceil(self.mean + np.sqrt(self.variance * fill_rate / (1 - fill_rate))).astype(np.int64)
        while (unsettled := enough - short > 1).any():
            middle = np.where(unsettled, (short + enough) // 2, enough)
            reaches = self.fill_rate(middle, quantity) >= fill_rate - 1e-12
            short, enough = np.where(reaches, short, middle), np.where(reaches, middle, enough)
        return enough

    @property
    def _odds(self) -> Floats:
        return np.maximum(self.variance - self.mean, 0.0) / np.maximum(self.mean, 1e-300)

    def _beyond(self, count: Integers) -> Floats:
        """P(D > count)."""
        odds, at_least = self._odds, np.maximum(count, 0) + 1
        wide = odds * _LARGEST_SHAPE > self.mean
        chances = special.gammainc(at_least, self.mean)
        chances[wide] = special.betainc(at_least[wide], self.mean[wide] / odds[wide], odds[wide] / (1 + odds[wide]))
        return np.where(count < 0, 1.0, chances)

    def _loss(self, level: Integers) -> Floats:
        """E max(D − level, 0)."""
        return self.mean * self.as_met_by_a_demand()._beyond(level - 1) - level * self._beyond(level)

    def _second_loss(self, level: Integers) -> Floats:
        """The sum of the losses at all higher levels."""
        once = self.as_met_by_a_demand()
        pairs = self.mean * once.mean * once.as_met_by_a_demand()._beyond(level - 2)
        return pairs / 2 - level * self.mean * once._beyond(level - 1) + level * (level + 1.0) / 2 * self._beyond(level)


def economic_lot(yearly_demand: Floats, delivery_cost: float, yearly_holding: Floats) -> Integers:
    """√(2 · delivery · demand / holding), rounded, at least 1. What costs nothing to hold is bought for a year."""
    free = yearly_holding == 0
    lot = np.sqrt(2 * delivery_cost * yearly_demand / np.where(free, 1.0, yearly_holding))
    return np.clip(np.floor(np.where(free & (lot > 0), yearly_demand, lot) + 0.5), 1, 1e12).astype(np.int64)
