import polars as pl
import pytest

from stopbook.pipeline.problems.assign import assign_problems
from stopbook.pipeline.problems.words import Lexicon

# A reason that names no fault, and then the wordings of each of three faults.
NOTES = {
    "zh": "机械故障/主轴轴承异响|主轴轴承有异响，已更换|更换主轴轴承/液压油管漏油|液压油管渗油，更换油管"
    "|更换左侧液压油管/光电传感器无信号|光电感应器失灵，清理后正常|光电传感器故障",
    "ja": "突発故障/主軸ベアリング異音|主軸軸受破損のため交換|主軸ﾍﾞｱﾘﾝｸﾞ交換/油圧ホース油漏れ"
    "|油圧ホースから油洩れ|油圧ホース破損/光電センサー汚れ|光電センサ動作不良|光電センサを清掃し復旧",
    "ko": "설비 고장/주축 베어링 소음|주축베어링 파손으로 교체|주축 베어링이 마모되어 교체함/유압 호스 누유"
    "|유압호스 터짐|유압호스에서 누유 발생/냉각 펌프 과부하|냉각펌프 고장|냉각 펌프를 교체",
    "tr": "Mekanik arıza/Ana mil rulmanı ses yapıyor|ANA MİL RULMAN ARIZASI|ana mil rulmanları değişti/Hidrolik hortum"
    " patladı|HİDROLİK HORTUM PATLAK|hidrolik hortumda yağ kaçağı/Kapı sensörü arızalı|kapi sensoru degisti",
    "fr": "Panne mécanique/Roulement de broche bruyant|chgt rlt broche|roulements de la broche HS/Fuite flexible"
    " hydraulique|Fuite d'huile sur tuyau hydraulique/Défaut capteur de porte|Réglage du détecteur de porte",
    "pl": "Awaria mechaniczna/Hałas łożyska wrzeciona|wymiana łożysk wrzeciona|lozysko wrzeciona zatarte/Wyciek z węża"
    " hydraulicznego|pęknięty wąż hydrauliczny/Uszkodzony czujnik drzwi|wymiana czujnika drzwi",
    "vi": "Sự cố cơ khí/Vòng bi trục chính kêu|thay vòng bi trục chính/Rò rỉ ống thủy lực|ống thủy lực bị vỡ"
    "/Đứt dây curoa|thay dây curoa|dây curoa bị mòn",
}


@pytest.mark.parametrize("language", NOTES)
def test_wordings_of_one_fault_are_one_problem(language):
    reason, *faults = NOTES[language].split("/")
    rows = [(fault, f"{note} {n}") for fault in faults for note in fault.split("|") for n in range(8)]
    stops = pl.DataFrame(rows, ["fault", "note"], orient="row").with_columns(
        machine=pl.lit("A"), reason=pl.lit(reason), problem=pl.lit(""), unit=pl.lit("")
    )
    found = assign_problems(stops, {})
    pairs = set(zip(stops["fault"], found.problems["problem"], strict=True))
    assert len(pairs) == len({name for _, name in pairs if name}) == len(faults), pairs
    assert found.text.notes.lexicon.languages == (language, "en")
    assert not found.text.notes.lexicon.is_specific(reason)


def test_filler_of_another_language_stays_a_part():
    assert Lexicon(["die cracked on the press", "replace die"]).kind("die") == "part"
    assert Lexicon(["die Pumpe wurde getauscht", "der Riemen ist gerissen"]).kind("die") == "filler"
