"""One order for the actions of the findings and of the optimisers."""

from collections.abc import Sequence
from dataclasses import replace
from statistics import median

from ...content import Action

Offer = tuple[Action, str]
"""An action, and the title of the chapter that argues for it."""

_MOST_SHOWN = 5
_MOST_SHOWN_WITH_PLANS = 6
_KEPT_FOR_THE_FIRST = 4
_LEAST_HOURS = 1.0
_RENEWALS = ("ppr_start", "ppr_more", "ppr_units")


def ranked(offered: Sequence[Offer], by_money: bool, reading_doubted: bool = False) -> list[Offer]:
    """By hours, or by money where the value of an hour is given.

    Tentative advice, and advice with no figure, come after the rest. So does a longer PPR interval, which leads only
    where it is firm.
    """
    if reading_doubted:
        offered = [(replace(each, sure="likely") if each.sure == "firm" else each, title) for each, title in offered]
    actions = [action for action, _ in offered]
    prices = [action.money / action.hours for action in actions if action.money and action.hours]
    hour_price = median(prices) if by_money and prices else 0.0

    def worth(offer: Offer) -> tuple[float, ...]:
        action = offer[0]
        hours, money = action.hours or 0.0, action.money or 0.0
        sizes = (money or hour_price * hours, hours) if by_money else (hours, money)
        counted = bool(action.findings) or (any(sizes) and action.kind != "ppr_fewer" and action.sure != "tentative")
        return counted, action.kind != "ppr_fewer", action.sure != "tentative", *sizes, action.stops or 0.0

    kept = (offer for offer in offered if not _is_superseded(offer[0], actions) and not _is_trifling(offer[0]))
    order = sorted(kept, key=worth, reverse=True)
    if order and order[0][0].kind == "ppr_fewer" and order[0][0].sure not in ("firm", "given"):
        return order[1:]
    return order


def _is_trifling(action: Action) -> bool:
    return action.kind == "ppr_fewer" and not action.money and (action.hours or 0) < _LEAST_HOURS


def _is_superseded(action: Action, actions: Sequence[Action]) -> bool:
    """Whether another action tells the same hours, and tells them better."""
    if action.kind == "shorter_repairs":
        return any(other.findings for other in actions)
    return action.kind == "wear" and any(
        other.kind in _RENEWALS and other.machine == action.machine and other.sure != "tentative" for other in actions
    )


def for_first_page(order: Sequence[Offer]) -> list[Offer]:
    """The first few. The last places go to the best of the other chapters, unless it is tentative."""
    chapters = [chapter for _, chapter in order]
    bests = {chapters.index(chapter) for action, chapter in order if action.sure != "tentative"}
    bests |= {place for place, (action, _) in enumerate(order) if action.kind == "record_problems"}
    chosen = sorted(range(len(order)), key=lambda place: place >= _KEPT_FOR_THE_FIRST and place not in bests)
    room = _MOST_SHOWN_WITH_PLANS if sum(place >= _KEPT_FOR_THE_FIRST for place in bests) > 1 else _MOST_SHOWN
    return [order[place] for place in sorted(chosen[:room])]
