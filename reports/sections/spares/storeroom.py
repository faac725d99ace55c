"""The storeroom chapter: each part's minimum and order quantity, what to order, and what is held in excess."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from ....models.spares.results import StoredPart, Storeroom
from ...content import Action, Block, Column, Kind, Paragraph, Section, Statement, Sureness, Table, Tile, Tiles
from ...wording import Wording
from ..names import sentences
from .tables import described

_KINDS: dict[str, Kind] = {
    "part_number": "text",
    "minimum": "count",
    "maximum": "count",
    "reorder_point": "count",
    "order_quantity": "count",
    "lead_time_days": "number",
    "price": "money",
    "yearly_demand": "number",
    "fill_rate": "percent",
    "average_value": "money",
    "on_hand": "count",
    "on_order": "count",
    "order_now": "count",
    "order_cost": "money",
    "excess": "count",
    "excess_value": "money",
}
_FOR_A_CMMS = ("part_number", "minimum", "maximum", "reorder_point", "order_quantity", "lead_time_days", "price")
_ON_THE_PAGE = ("yearly_demand", "lead_time_days", "minimum", "order_quantity", "on_hand", "order_now", "order_cost")
_MOST_NAMED = 3


def storeroom_section(store: Storeroom, say: Wording, beside_systems: bool = False) -> Section:
    """`beside_systems` says that the report also has a stock for the systems' targets."""
    cmms = [replace(_table("cmms", store.parts, _FOR_A_CMMS, say), place="workbook")] if store.parts else []
    store = replace(store, parts=described(store.parts), unused=described(store.unused))
    order, excess, doubts = _order(store, say), _excess(store, say), list(_doubts(store, say))
    caution = [say("storeroom.beside_systems")] if beside_systems else []
    blocks: list[Block] = [
        order,
        _tiles(store, say),
        *doubts,
        *map(Paragraph, caution),
        *_level_tables(store, say),
        *cmms,
        *excess,
        *_unused(store, say),
        *_sources(store, say),
    ]
    advice = [("reorder", order)] if store.order_cost else []
    advice += [("excess_stock", each) for each in excess if isinstance(each, Statement)]
    actions = [
        Action(each.text, _sureness(store), detail=sentences(each.detail, *caution), kind=kind) for kind, each in advice
    ]
    return Section(say("storeroom.title"), blocks, actions, [doubt for doubt in doubts if doubt.tone == "bad"])


def _sureness(store: Storeroom) -> Sureness:
    return "likely" if any(part.demand_from in ("log", "last_year") for part in store.parts.values()) else "given"


def _dearest(store: Storeroom, key: str) -> dict[str, StoredPart]:
    """The parts by one of their values, the largest first."""
    return dict(sorted(store.parts.items(), key=lambda line: -getattr(line[1], key)))


def _lines(counts: Mapping[str, int], say: Wording) -> str:
    lines = [say("spares.order.line", name=name, count=count) for name, count in counts.items()]
    return say.names(lines, most=_MOST_NAMED)


def _order(store: Storeroom, say: Wording) -> Statement:
    ordered = {name: part.order_now for name, part in _dearest(store, "order_cost").items() if part.order_now}
    aim = say("storeroom.aim", fill_rate=say.share(store.fill_rate))
    if not store.parts:
        return Statement(say("storeroom.order.no_levels"), tone="warning")
    if not ordered:
        return Statement(say("storeroom.order.nothing"), aim, "good", _sureness(store))
    text = say("storeroom.order.now", count=len(ordered), cost=store.order_cost)
    none_held = not any(store.parts[name].on_hand or store.parts[name].on_order for name in ordered)
    lines = say("spares.order.lines", lines=_lines(ordered, say))
    detail = sentences(lines, say("storeroom.order.none_held") if none_held else "", aim)
    return Statement(text, detail, sure=_sureness(store))


def _tiles(store: Storeroom, say: Wording) -> Tiles:
    most = say("storeroom.tile.average_note", most=store.maximum_value)
    return Tiles(
        [
            Tile(say("spares.tile.order"), say.money(store.order_cost)),
            Tile(say("storeroom.tile.today"), say.money(store.value_on_hand)),
            Tile(say("storeroom.tile.average"), say.money(store.average_value), most),
            Tile(say("storeroom.tile.excess"), say.money(store.excess_value), say("storeroom.tile.excess_note")),
        ]
    )


def _doubts(store: Storeroom, say: Wording) -> Iterator[Statement]:
    if at_once := [name for name, part in store.parts.items() if not part.lead_time_days]:
        text = say("storeroom.no_lead_time", names=say.names(at_once))
        yield Statement(text, say("storeroom.no_lead_time_why"), "bad")
    if not store.delivery_cost and not all(part.repairable for part in store.parts.values()):
        yield Statement(say("storeroom.no_delivery_cost"), say("storeroom.no_delivery_cost_why"), "warning")


def _table(title: str, parts: Mapping[str, StoredPart], keys: Sequence[str], say: Wording) -> Table:
    columns = [
        Column(say("spares.column.part")),
        *(Column(say(f"storeroom.column.{key}"), _KINDS[key]) for key in keys),
    ]
    rows = [(name, *(getattr(part, key) for key in keys)) for name, part in parts.items()]
    return Table(say(f"storeroom.{title}.title"), columns, rows, say(f"storeroom.{title}.note"))


def _level_tables(store: Storeroom, say: Wording) -> list[Table]:
    """A short list for the page, and the whole one for the workbook."""
    if not store.parts:
        return []
    parts = _dearest(store, "order_cost")
    reasons = [key for key in _KINDS if key not in ("part_number", "reorder_point", "price")]
    return [
        replace(_table("levels", parts, _ON_THE_PAGE, say), place="report"),
        replace(_table("levels", parts, reasons, say), place="workbook"),
    ]


def _excess(store: Storeroom, say: Wording) -> list[Block]:
    parts = {name: part for name, part in _dearest(store, "excess_value").items() if part.excess}
    if not parts:
        return []
    lines = _lines({name: part.excess for name, part in parts.items()}, say)
    text = say("storeroom.excess.held", value=store.excess_value, count=len(parts))
    table = _table("excess", parts, ("yearly_demand", "maximum", "on_hand", "on_order", "excess", "excess_value"), say)
    return [Statement(text, say("storeroom.excess.lines", lines=lines)), replace(table, limit=10, place="report")]


def _unused(store: Storeroom, say: Wording) -> Iterator[Block]:
    if not store.unused:
        return
    parts = sorted(store.unused.items(), key=lambda line: -line[1].value)
    text = say("storeroom.unused.text", count=len(parts), value=store.unused_value)
    yield Statement(text, say("storeroom.unused.why", names=say.names([name for name, _ in parts])), "warning")
    columns = [
        Column(say("spares.column.part")),
        Column(say("storeroom.column.on_hand"), "count"),
        Column(say("storeroom.column.value"), "money"),
    ]
    rows = [(name, part.on_hand, part.value) for name, part in parts]
    yield Table(say("storeroom.unused.title"), columns, rows, place="workbook")


def _sources(store: Storeroom, say: Wording) -> Iterator[Paragraph]:
    counts = Counter(part.demand_from for part in store.parts.values())
    notes = [say(f"storeroom.source.{source}", count=count) for source, count in counts.most_common()]
    if any(part.minimum == 0 for part in store.parts.values()):
        notes.append(say("storeroom.source.no_minimum"))
    if any(part.repairable for part in store.parts.values()):
        notes.append(say("storeroom.source.repairable"))
    if notes:
        yield Paragraph(sentences(*notes), small=True)
