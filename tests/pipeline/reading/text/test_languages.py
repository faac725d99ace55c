import re
import tomllib
import unicodedata
from collections import defaultdict
from pathlib import Path

import pytest

from stopbook.pipeline.reading.formats.encoding import decode
from stopbook.pipeline.reading.text.cause_words import clue_in
from stopbook.pipeline.reading.text.headers import tags_of, unit_in
from stopbook.pipeline.reading.text.lexicon import Lexicon
from stopbook.pipeline.reading.text.spelling import fold, tokens_of
from stopbook.pipeline.reading.text.vocabulary import any_of, languages, problem_words, spaced, word_lists
from stopbook.pipeline.reading.values.datetime_cell import parse_stamp
from stopbook.pipeline.reading.values.duration_cell import parse_duration

ROLES = ["machine", "start", "end", "duration", "reason"]
CLASSES = ["mech", "mech", "tech", "ppr", "light_ppr", "other"]
# A header for each of ROLES; a reason for each of CLASSES; the 5th of March 2025; and 90 minutes.
SAMPLES = {
    "fr": "Équipement|Début d'arrêt|Heure de fin|Durée (min)|Motif|Fuite pompe de secours|Entretien non planifié"
    "|Changement de série|Révision annuelle|Graissage|Manque matière|5 mars 2025|1 heure 30 minutes",
    "it": "Macchina|Ora inizio|Ora fine|Durata (minuti)|Causale|Guasto pompa esterna|Manutenzione straordinaria"
    "|Cambio stampo|Manutenzione ordinaria|Ispezione|Festività|mercoledì 5 marzo 2025|1 ora 30 min",
    "nl": "Installatie|Begintijd|Eindtijd|Duur (minuten)|Oorzaak|Oliepomp lekt|Ongepland onderhoud"
    "|Productwissel|Preventief onderhoud|Smeerronde|Geen grondstoffen|5 mrt 2025|1 uur 30 min",
    "pl": "Urządzenie|Początek|Koniec|Czas trwania [min]|Powód|Pęknięty wał|Nieplanowany przegląd"
    "|Przezbrojenie|Planowany remont|Smarowanie łożysk|Brak materiału|5 marca 2025 r.|1 godz. 30 min",
    "cs": "Zařízení|Začátek|Ukončení|Délka (min)|Příčina|Únik oleje|Neplánovaná údržba"
    "|Přestavba|Preventivní údržba|Mazání|Čekání na materiál|5. března 2025|1 hod 30 min",
    "uk": "Обладнання|Час початку|Час закінчення|Час простою, хв|Причина|Відмова насоса|Позаплановий ремонт"
    "|Переналагодження|Плановий ремонт|Змащування|Немає сировини|5 березня 2025 р.|1 год 30 хв",
    "tr": "MAKİNE|Başlama Saati|Bitiş Saati|Süre (dk)|Duruş Sebebi|RULMAN ARIZASI|Plansız bakım"
    "|Kalıp değişimi|Planlı bakım|Yağlama|Çay molası|5 Mart 2025|1 saat 30 dk",
    "id": "Nama Mesin|Jam Mulai|Jam Selesai|Lama (menit)|Penyebab|Pompa bocor|Perawatan tidak terencana"
    "|Ganti cetakan|Perawatan rutin|Pelumasan|Listrik padam|5 Maret 2025|1 jam 30 menit",
    "vi": "Thiết bị|Giờ bắt đầu|Giờ kết thúc|Thời gian dừng (phút)|Lý do|Hỏng vòng bi|Bảo trì đột xuất"
    "|Thay khuôn|Bảo dưỡng định kỳ|Bôi trơn|Chờ vật tư|ngày 5 tháng 3 năm 2025|1 giờ 30 phút",
    "zh": "设备名称|开始时间|结束时间|停机时长(分钟)|停机原因|备用泵故障|非计划检修"
    "|换模具|计划检修|日常点检|无生产计划|2025年3月5日|1小时30分钟",
    "ja": "設備名|開始時刻|終了時刻|停止時間（分）|停止理由|ﾍﾞｱﾘﾝｸﾞ破損|突発保全"
    "|段取り替え|定期保全|日常点検|材料待ち|2025年3月5日(水)|1時間30分",
    "ko": "설비명|시작 시간|종료 시간|비가동 시간(분)|비가동 사유|펌프 고장|비계획 정비"
    "|금형 교체|예방 정비|일상 점검|자재 대기|2025년 3월 5일|1시간 30분",
}

REASONS = tomllib.loads(Path(__file__).with_name("reasons.toml").read_text(encoding="utf-8"))


@pytest.mark.parametrize("code", REASONS)
def test_reasons_get_their_classes(code):
    meant = {reason.strip(): cause for cause, reasons in REASONS[code].items() for reason in reasons.split("|")}
    assert {reason: clue_in(reason).cause for reason in meant} == meant


@pytest.mark.parametrize("code", SAMPLES)
def test_language(code):
    cells = SAMPLES[code].split("|")
    headers, reasons, (day, length) = cells[:5], cells[5:11], cells[11:]
    assert [role for role, header in zip(ROLES, headers, strict=True) if role in tags_of(header)] == ROLES
    assert [unit_in(header) for header in headers] == [None, None, None, "min", None]
    assert [clue_in(reason).cause for reason in reasons] == CLASSES
    assert parse_stamp(day).day_first == parse_stamp("2025-03-05").day_first
    assert parse_duration(length) == 5400


def encoded(text, page):
    if page == "cp1258":  # It has the vowels of Vietnamese, and the tones as marks of their own.
        split = unicodedata.normalize("NFD", text).replace("\u0323\u0302", "\u0302\u0323")
        text = re.sub("[^\u0300-\u036f][\u0302\u0306\u031b]", lambda pair: unicodedata.normalize("NFC", pair[0]), split)
    return text.encode(page)


@pytest.mark.parametrize(
    ("code", "page"),
    [(code, page) for code in SAMPLES for page in languages()[code]["encodings"] if page != "cp950"],
)
def test_known_words_decide_the_encoding(code, page):
    text = SAMPLES[code].replace("|", ";")
    decoded = decode("log.csv", encoded(text, page), None)
    assert (decoded.utf8.decode(), decoded.doubt) == (text, None)


@pytest.mark.parametrize(
    ("text", "page", "sure"),
    [
        ("機台;開始時間;停機原因\nA;08:00;馬達故障", "cp950", True),
        ("Machine;Start;Reason\nSähkökeskus;08:00;Öljyvuoto", "cp1252", True),
        ("Maszyna;Przyczyna;Koniec\nMłyn;Awaria;08:00", "cp1250", True),
        ("Μηχάνημα;Αιτία;Διάρκεια\nΜύλος τσιμέντου;Μηχανική βλάβη στον κινητήρα και στην αντλία;5", "cp1253", False),
    ],
)
def test_encoding_of_a_text_with_few_known_words(text, page, sure):
    decoded = decode("log.csv", text.encode(page), None)
    assert (decoded.utf8.decode(), decoded.doubt is None) == (text, sure)


@pytest.mark.parametrize(
    ("header", "tag", "present"),
    [
        ("ถึง (To)", "end", True),
        ("日付 Date", "date", True),
        ("Ngày\nDay", "day", True),
        ("Duration (day)", "day", False),
        ("M/C", "machine", True),
        ("A/C", "end", False),
        ("Cost centre", "cost", False),
        ("Prioritätsart", "priority", True),
        ("非计划停机时长", "planned", False),
        ("Shift", "person", False),
        ("Installatie", "clerical", False),
        ("Installation date", "clerical", True),
        ("Betriebsmittel", "other_amount", False),
        ("Equipment tag", "date", False),
        ("Dây chuyền", "date", False),
        ("Customer", "cost", False),
    ],
)
def test_header(header, tag, present):
    assert (tag in tags_of(header)) == present


@pytest.mark.parametrize("header", ["Час простою", "비가동 시간", "Jam duration", "Asset tag", "Dây chuyền"])
def test_word_for_time_is_not_taken_for_hours(header):
    assert unit_in(header) is None


def test_no_word_has_two_meanings_across_the_languages():
    cells, causes = word_lists("cells"), word_lists("causes")
    ranked = {
        f"{rank}.{cause}": words
        for rank in causes
        if isinstance(causes[rank], dict)
        for cause, words in causes[rank].items()
    }
    by_class = defaultdict(list, mech=causes["failure"] + causes["parts"])
    for name, words in ranked.items():
        by_class[name.partition(".")[2]] += words
    for rivals in (
        cells["months"] | {"filler": cells["date_filler"]},
        cells["units"],
        {key: cells[key] for key in ("yes", "no")},
        {key: cells[key] for key in ("running", "stopped")},
        {key: word_lists("headers")[key] for key in ("start", "end")},
        by_class,
    ):
        owners = defaultdict(set)
        for key, words in rivals.items():
            for word in words:
                owners[fold(word)].add(key)
        assert {word: keys for word, keys in owners.items() if len(keys) > 1} == {}


def test_every_language_has_the_lists_that_reading_needs():
    for code in languages().keys() - {"codes"}:
        tables = languages()[code]
        assert {"start", "end", "machine", "duration", "person", "problem", "cost"} <= tables["headers"].keys(), code
        assert {"planned", "unplanned", "failure", "waiting", "change", "materials"} <= tables["causes"].keys(), code
        assert problem_words()[code].keys() == {"filler", "actions", "positions", "classes"}


def test_lexicon_finds_what_a_regular_expression_finds():
    lists = word_lists("headers")
    lexicon, patterns = Lexicon(lists), {tag: re.compile(any_of(entries)) for tag, entries in lists.items()}
    for text in [cell for sample in SAMPLES.values() for cell in sample.split("|")] + ["Gesamtdauer organisational"]:
        found = {hit.label for hit in lexicon.find(tokens_of(text))}
        assert found == {tag for tag, pattern in patterns.items() if pattern.search(spaced(text))}, text
