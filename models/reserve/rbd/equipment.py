"""The plant file's blocks and systems as lifetimes and steady states, under one reading of the laws."""

from collections.abc import Mapping

from ....stats.distributions.parametric import Exponential, Law
from ..diagram import block_names
from ..inputs import Laws
from ..settings import Block, ReserveSettings, WholeSystem
from .availability import Repaired, SystemSteady, block_steady, with_own_crews, with_shared_crews
from .reliability import BlockLife, Element, Lifetime, SampledLife, Spares, SystemLife, is_memoryless
from .repair_crews import Member
from .simulation import block_lives
from .structure_function import structure_of

_RUNS, _RUNS_FOR_A_DRAW = 400_000, 10_000


def group_life(element: Lifetime, spares: Spares, laws: Laws, name: str) -> Lifetime:
    if spares.count == 1:
        return element
    if spares.count == spares.need and is_memoryless(element):
        return Element(Exponential(element.mean / spares.count))
    if BlockLife.solves(element, spares):
        return BlockLife(element, spares)
    laws.note("simulated")
    runs = _RUNS_FOR_A_DRAW if laws.rough else _RUNS
    return SampledLife(block_lives(element, spares, laws.rng(f"life {name}"), runs))


class Equipment:
    """A `count` that is passed replaces the installed one. With `bare`, every block has only what it needs."""

    def __init__(self, settings: ReserveSettings, laws: Laws, bare: bool = False) -> None:
        self.settings, self.laws, self._bare = settings, laws, bare
        self._lives: dict[tuple[str, int], Lifetime] = {}
        self._steady: dict[str, SystemSteady | None] = {}

    def block_life(self, name: str, count: int | None = None) -> Lifetime:
        block = self.settings.blocks[name]
        spares = self._spares(block, count)
        if (name, spares.count) not in self._lives:
            self._lives[name, spares.count] = group_life(self._element(block), spares, self.laws, name)
        return self._lives[name, spares.count]

    def system_life(self, name: str, counts: Mapping[str, int] | None = None) -> SystemLife:
        system = self.settings.systems[name]
        blocks = {block: self.block_life(block, (counts or {}).get(block)) for block in system.block_names}
        return SystemLife(structure_of(system.diagram), blocks)

    def repaired(self, name: str, count: int | None = None) -> Repaired | None:
        """None where the block has no repair law, of its own or from the system that its elements copy."""
        block = self.settings.blocks[name]
        spares = self._spares(block, count)
        crews = block.crews or spares.count
        if block.repair is not None:
            return Repaired(self._repaired_element(block), self.laws.repair(block.repair), spares, crews)
        inner = self.steady(block.life.system) if isinstance(block.life, WholeSystem) else None
        if inner is None or not inner.whole.frequency:
            return None
        up_hours, down_hours = inner.whole.mtbf_hours, inner.whole.down / inner.whole.frequency
        if spares.count > spares.need and (spares.waiting_share < 1 or spares.switch < 1 or crews < spares.count):
            self.laws.note("means_used")
        return Repaired(Exponential(up_hours * block.life_stretch), Exponential(down_hours), spares, crews)

    def element(self, name: str) -> Lifetime:
        return self._element(self.settings.blocks[name])

    def unrepaired(self, name: str) -> Member:
        """The block at its mean failure rate, and with no repair."""
        return Member(self._spares(self.settings.blocks[name], None), 1 / self.element(name).mean, 0.0)

    def steady(self, name: str) -> SystemSteady | None:
        """None where some block is never repaired."""
        if name not in self._steady:
            self._steady[name] = self._solve_steady(name)
        return self._steady[name]

    def _solve_steady(self, name: str) -> SystemSteady | None:
        system = self.settings.systems[name]
        blocks = {block: found for block in system.block_names if (found := self.repaired(block))}
        if len(blocks) < len(system.block_names):
            return None
        if system.crews is not None:
            return with_shared_crews(system, blocks, self.laws)
        return with_own_crews(system, {block: block_steady(each, self.laws, block) for block, each in blocks.items()})

    def _spares(self, block: Block, count: int | None) -> Spares:
        return Spares(block.need if self._bare else count or block.count, block.need, block.waiting_share, block.switch)

    def _element(self, block: Block) -> Lifetime:
        if not isinstance(block.life, WholeSystem):
            return Element(self.laws.first_life(block.life).stretched(block.life_stretch))
        whole = self.system_life(block.life.system)
        parts = {name: whole.blocks[name] for name in block_names(self.settings.systems[block.life.system].diagram)}
        in_series = whole.structure.lightest_path(dict.fromkeys(parts, 1)) == len(parts)
        if in_series and all(map(is_memoryless, parts.values())):
            return Element(Exponential(block.life_stretch / sum(1 / part.mean for part in parts.values())))
        return SystemLife(whole.structure, parts, block.life_stretch)

    def _repaired_element(self, block: Block) -> Lifetime | Law:
        if isinstance(block.life, WholeSystem):
            return self._element(block)
        return self.laws.life(block.life).stretched(block.life_stretch)
