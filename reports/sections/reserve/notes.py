"""What the parts of the reserve chapter share: how sure a study is, and the words for its limits."""

from collections.abc import Iterator, Sequence

from ....models.reserve.results import Caveat, Range
from ...content import Block, Cell, Paragraph, Section, Sureness, Tone, sureness_of
from ...wording import Wording, percent_decimals
from ..names import sentences

LIKELY = 0.8


def share(value: float | None, say: Wording) -> str:
    """A probability with two digits of its distance from 0 or 1, and never rounded to either."""
    if value is None:
        return say.percent(None)
    if value > 0.999999:
        return say("common.over", value=say.percent(0.999999, 4))
    if value < 0.000001:
        return say("common.under", value=say.percent(0.000001, 4))
    return say.percent(value, min(percent_decimals(value) + (min(value, 1 - value) < 0.01), 4) or 1)


def share_cell(value: float | None, say: Wording, likely: Range | None = None) -> Cell:
    low, high = (share(end, say) for end in likely or (None, None))
    return Cell(value, share(value, say) + (f" ({say('common.range', low=low, high=high)})" if low != high else ""))


def target_words(target: float, say: Wording) -> str:
    """A target as the user wrote it."""
    return say.percent(target, len(f"{100 * target:.8f}".rstrip("0").partition(".")[2]))


def sureness(chance: float | None, caveats: Sequence[Caveat]) -> Sureness:
    return "tentative" if "doubted_log" in caveats else sureness_of(chance, "thin_log" not in caveats)


def target_tone(met: bool, chance: float | None) -> Tone:
    return "bad" if not met else "good" if chance is None or chance >= LIKELY else "warning"


def caveat_notes(caveats: Sequence[Caveat], say: Wording) -> Iterator[Paragraph]:
    if caveats:
        yield Paragraph(sentences(*(say(f"reserve.caveat.{caveat}") for caveat in caveats)), small=True)


def study_section(kind: str, name: str, blocks: Sequence[Block], caveats: Sequence[Caveat], say: Wording) -> Section:
    return Section(say(f"reserve.{kind}.title", name=name), [*blocks, *caveat_notes(caveats, say)])
