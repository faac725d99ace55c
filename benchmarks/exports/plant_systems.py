"""Text exports of maintenance, production, control and fleet systems."""

from dataclasses import replace
from datetime import timedelta

from .simulation import comma, export, simulate, write_text

HOUR = timedelta(hours=1)


@export("csv")
def sap_notifications_german(path, rng):
    stops = simulate(
        rng,
        "10004711|10004712|10004830|10005102",
        mech="Lagerschaden Antrieb|Hydraulik undicht|Motor defekt|Kettenriss",
        ppr="Geplante Wartung|Jahresrevision",
    )
    rows = [
        [
            300000 + s.number,
            "M2" if s.cause == "mech" else "M1",
            s.reason,
            s.machine,
            "1000",
            s.pick("1-sehr hoch|2-hoch|3-mittel"),
            f"{s.start:%d.%m.%Y}",
            f"{s.start:%H:%M:%S}",
            f"{s.end:%d.%m.%Y}",
            f"{s.end:%H:%M:%S}",
            comma(s.hours),
            "H",
            f"{s.start + 72 * HOUR:%d.%m.%Y}",
            s.pick("MECH01|MECH02|ELEK01"),
        ]
        for s in stops
    ]
    write_text(
        path,
        "Meldung|Meldungsart|Beschreibung|Equipment|Planungswerk|Priorität|Störungsbeginn|"
        "Störungsbeginn (Uhrzeit)|"
        "Störungsende|Störungsende (Uhrzeit)|Ausfalldauer|Einheit|Gewünschtes Ende|Verantw.ArbPl.",
        rows,
        ";",
        "cp1252",
    )
    return stops


@export("txt")
def sap_technical_names(path, rng):
    stops = simulate(
        rng,
        "PU-101|PU-102|CO-201|FN-305",
        mech="Seal leaking|Standby pump tripped|High vibration on bearing|Coupling broken",
    )
    rows = [
        [
            f"{10000 + s.number:012}",
            "M2",
            s.machine,
            "CH01-UTL",
            s.reason,
            f"{s.start:%Y%m%d}",
            f"{s.start:%H%M%S}",
            f"{s.end:%Y%m%d}",
            f"{s.end:%H%M%S}",
            s.minutes * 60,
            "X",
            s.pick("1|2|3"),
            s.pick("USER01|USER02|USER03"),
        ]
        for s in stops
    ]
    write_text(path, "QMNUM|QMART|EQUNR|TPLNR|QMTXT|AUSVN|AUZTV|AUSBS|AUZTB|AUSZT|MSAUS|PRIOK|ERNAM", rows, "\t")
    return stops


@export("csv")
def maximo_work_orders(path, rng):
    stops = simulate(
        rng,
        "11430|11450|12600|13110|13140",
        mech="Pump will not start|Replace burnt contactor|Noise from gearbox|Belt came off",
        ppr="Quarterly service|Annual overhaul",
    )
    rows = [
        [
            f"WO{4000 + s.number}",
            s.reason,
            s.machine,
            "SITE1",
            s.pick("CM|EM") if s.cause == "mech" else "PM",
            s.pick("COMP|CLOSE"),
            s.pick("1|2|3|4"),
            f"{s.start - 5 * HOUR:%-m/%-d/%y %-I:%M %p}",
            f"{s.start - 2 * HOUR:%-m/%-d/%y %-I:00 %p}",
            f"{s.start:%-m/%-d/%y %-I:%M %p}",
            f"{s.end:%-m/%-d/%y %-I:%M %p}",
            s.pick("2|4|8"),
            f"{s.hours * 2:.2f}",
            f"{s.hours * 96:.2f}",
            s.pick("CREW-A|CREW-B"),
        ]
        for s in stops
    ]
    write_text(
        path,
        "WONUM|DESCRIPTION|ASSETNUM|SITEID|WORKTYPE|STATUS|WOPRIORITY|REPORTDATE|SCHEDSTART|ACTSTART|ACTFINISH|ESTDUR|ACTLABHRS|ACTLABCOST|CREWID",
        rows,
    )
    return stops


@export("csv")
def oee_milliseconds(path, rng):
    stops = simulate(
        rng,
        "Filler|Capper|Labeller|Case packer",
        mech="Drive fault|Sensor failure",
        tech="Bottle jam|Changeover|Label misfeed",
        ppr="Planned maintenance",
        other="No operator|Waiting for material|Lunch break",
    )
    rows = [
        [
            f"ev-{s.number:05x}",
            "Line 2",
            s.machine,
            f"{s.start:%Y-%m-%dT%H:%M:%S}.000Z",
            s.minutes * 60000,
            100 + len(s.reason),
            s.reason,
            s.pick("SKU-330|SKU-500|SKU-750"),
            "ABC"[s.shift],
        ]
        for s in stops
    ]
    write_text(path, "event_id|line|work_center|event_ts|duration_ms|reason_id|reason_name|product|shift", rows)
    return stops


@export("csv")
def scada_state_changes(path, rng):
    stops = simulate(rng, "CNC-01|CNC-02|CNC-03", mech="FAULT", tech="SETUP", other="IDLE")
    changes = sorted([(s.start, s.machine, s.reason) for s in stops] + [(s.end, s.machine, "RUNNING") for s in stops])
    write_text(path, "Timestamp|Asset|State|Quality", [[*change, "Good"] for change in changes])
    return stops


@export("csv")
def turbine_events_with_warnings(path, rng):
    stops = simulate(
        rng,
        "WTG01|WTG02|WTG03|WTG04",
        mech="Pitch drive fault|Converter error|Gear oil pump failure",
        ppr="Scheduled service",
        other="Grid outage|Icing",
    )
    rows = [[s.machine, s.start, s.end, "Stop", 3000 + len(s.reason), s.reason] for s in stops]
    rows += [
        [
            s.machine,
            s.start - 9 * HOUR,
            s.start + 20 * HOUR,
            s.pick("Warning|Info"),
            120,
            s.pick("Nacelle temperature high|Brush wear"),
        ]
        for s in stops
    ]
    write_text(
        path,
        "Turbine|Time on|Time off|Severity|Code|Message",
        sorted(rows, key=lambda row: row[1]),
        above=[["# Event export"], ["# Site: simulated"]],
    )
    return stops


@export("csv")
def fleet_workshop(path, rng):
    stops = simulate(rng, "T-101|T-102|T-107|T-115|T-120|T-131", mech="B/D", ppr="PREV")
    rows = [
        [
            7000 + s.number,
            s.machine,
            120000 + 3000 * int(s.machine[2:]) + (s.start.timetuple().tm_yday * 310),
            f"{s.start:%d/%m/%Y %H:%M}",
            f"{s.end:%d/%m/%Y %H:%M}",
            s.reason,
            s.pick("Brakes|Air line|Alternator|Clutch") if s.cause == "mech" else "A service",
            s.pick("Fitter 1|Fitter 2|Fitter 3"),
            f"£{s.hours * 83:,.2f}",
        ]
        for s in stops
    ]
    write_text(
        path,
        "Job No|Fleet No|Odometer|Off Road|Back On Road|Job Type|Work Done|Mechanic|Total Cost",
        rows,
        encoding="cp1252",
    )
    return stops


@export("csv")
def mine_dispatch_states(path, rng):
    stops = simulate(
        rng,
        "HT01|HT02|EX01",
        90,
        40,
        mech="Engine failure|Hydraulic hose burst|Tyre damage",
        ppr="Scheduled maintenance",
    )
    rows, since = [], {}
    for s in stops:
        if s.machine in since:
            rows.append(
                [
                    s.machine,
                    since[s.machine],
                    s.start,
                    int((s.start - since[s.machine]).total_seconds()),
                    "Ready",
                    "Production",
                    s.pick("A|B|C|D"),
                ]
            )
        rows.append([s.machine, s.start, s.end, s.minutes * 60, "Down", s.reason, s.pick("A|B|C|D")])
        since[s.machine] = s.end
    write_text(path, "Eqmt|StartTime|EndTime|Seconds|Status|Reason|Crew", rows)
    return stops


@export("csv")
def french_cmms(path, rng):
    stops = simulate(
        rng,
        "Presse 1|Presse 2|Four|Ensacheuse",
        mech="Panne électrique|Fuite d'huile|Casse courroie",
        tech="Bourrage|Changement de format|Réglage",
        ppr="Maintenance préventive",
        other="Manque matière|Absence opérateur",
    )
    rows = [
        [
            f"BT{s.number:05}",
            s.pick("Équipe A|Équipe B|Équipe C"),
            s.machine,
            f"{s.start:%d/%m/%Y}",
            f"{s.start:%Hh%M}",
            f"{s.end:%Hh%M}",
            s.reason,
            s.pick("Technicien 1|Technicien 2"),
            comma(s.hours * 55),
        ]
        for s in stops
    ]
    write_text(
        path,
        "N° BT|Équipe|Équipement|Date|Heure début|Heure fin|Motif d'arrêt|Intervenant|Coût (€)",
        rows,
        ";",
        "cp1252",
    )
    return stops


@export("csv")
def italian_mes(path, rng):
    stops = simulate(
        rng,
        "Tornio 1|Tornio 2|Fresa 5",
        mech="Guasto meccanico|Rottura mandrino|Guasto elettrico",
        tech="Attrezzaggio|Cambio utensile|Inceppamento",
        ppr="Manutenzione programmata",
        other="Mancanza materiale|Sciopero",
    )
    rows = [
        [
            f"OP{s.number // 4:04}",
            s.machine,
            f"F{len(s.reason):02}",
            s.reason,
            f"{s.start:%d/%m/%Y %H.%M.%S}",
            f"{s.end:%d/%m/%Y %H.%M.%S}",
            s.minutes,
            s.shift + 1,
            s.pick("0|0|3|12"),
        ]
        for s in stops
    ]
    write_text(
        path,
        "Commessa|Macchina|Cod. causale|Descrizione causale|Inizio fermo|Fine fermo|Durata (min)|Turno|Scarti",
        rows,
        ";",
        "utf-8-sig",
    )
    return stops


@export("csv")
def polish_legacy(path, rng):
    stops = simulate(
        rng,
        "Wtryskarka 1|Wtryskarka 2|Młyn|Sprężarka",
        mech="Awaria hydrauliki|Uszkodzenie łożyska|Wyciek oleju",
        tech="Przezbrojenie|Zacięcie materiału",
        ppr="Przegląd planowy|Remont planowany",
        other="Brak zleceń|Brak surowca",
    )
    rows = [
        [
            s.number,
            f"{s.start:%Y-%m-%d}",
            s.shift + 1,
            s.machine,
            f"{s.start:%H:%M}",
            s.minutes,
            s.reason,
            s.pick("Brygada 1|Brygada 2"),
        ]
        for s in stops
    ]
    write_text(
        path,
        "Lp.|Data|Zmiana|Maszyna|Godzina rozpoczęcia|Czas postoju [min]|Przyczyna|Zgłaszający",
        rows,
        ";",
        "cp1250",
    )
    return stops


@export("csv")
def czech_legacy(path, rng):
    stops = simulate(
        rng,
        "Lis 250t|Lis 400t|Svařovna",
        mech="Porucha hydrauliky|Prasklý řemen|Elektrická závada",
        tech="Seřízení|Výměna nástroje",
        ppr="Plánovaná údržba",
        other="Nedostatek materiálu|Přestávka",
    )
    rows = [
        [
            s.machine,
            f"{s.start:%-d. %-m. %Y %-H:%M}",
            f"{s.end:%-d. %-m. %Y %-H:%M}",
            comma(s.hours),
            s.reason,
            s.pick("Ranní|Odpolední|Noční"),
        ]
        for s in stops
    ]
    write_text(path, "Stroj|Začátek prostoje|Konec prostoje|Trvání (hod)|Důvod|Směna", rows, ";", "cp1250")
    return stops


@export("csv")
def turkish_legacy(path, rng):
    stops = simulate(
        rng,
        "Dokuma 1|Dokuma 2|Şardon|İplik 3",
        mech="MEKANİK ARIZA|Elektrik arızası|Yağ kaçağı",
        tech="Tip değişimi|Ayar",
        ppr="Planlı bakım|PERİYODİK BAKIM",
        other="Sipariş yok|Yemek molası",
    )
    rows = [
        [
            s.shift + 1,
            s.machine,
            f"{s.start:%d.%m.%Y %H:%M}",
            f"{s.end:%d.%m.%Y %H:%M}",
            s.minutes,
            s.reason,
            s.pick("Operatör 1|Operatör 2"),
        ]
        for s in stops
    ]
    write_text(
        path, "Vardiya|Tezgah|Başlangıç Zamanı|Bitiş Zamanı|Süre (dk)|Duruş Nedeni|Operatör", rows, ";", "cp1254"
    )
    return stops


@export("csv")
def chinese_mes(path, rng):
    stops = simulate(
        rng,
        "1号注塑机|2号注塑机|冲床A|包装线",
        mech="电机故障|液压系统漏油|轴承损坏",
        tech="换模|卡料|调机",
        ppr="计划保养|定期检修",
        other="待料|无订单|停电",
    )
    rows = [
        [
            s.number,
            "一车间",
            s.machine,
            s.pick("甲班|乙班|丙班"),
            f"{s.start:%Y年%-m月%-d日 %H:%M}",
            f"{s.end:%Y年%-m月%-d日 %H:%M}",
            s.minutes,
            s.reason,
            s.pick("维修员1|维修员2"),
        ]
        for s in stops
    ]
    write_text(
        path, "序号|车间|设备名称|班组|停机开始时间|停机结束时间|停机时长(分钟)|停机原因|处理人", rows, encoding="gbk"
    )
    return stops


@export("csv")
def japanese_past_midnight(path, rng):
    stops = simulate(
        rng,
        "プレス1号機|プレス2号機|溶接ロボット",
        mech="モーター故障|油漏れ|センサー異常",
        tech="段取り替え|チョコ停|ワーク詰まり",
        ppr="定期保全",
        other="材料待ち|休憩",
    )
    rows = []
    for s in stops:
        day = (s.start - 6 * HOUR).replace(hour=0, minute=0)
        clock = ["{}:{:02}".format(*divmod(int((at - day).total_seconds()) // 60, 60)) for at in (s.start, s.end)]
        rows.append([f"{day:%Y/%m/%d}", s.shift + 1, s.machine, *clock, s.reason, s.pick("担当A|担当B")])
    write_text(path, "日付|直|設備名|停止時刻|復旧時刻|停止理由|担当者", rows, encoding="cp932")
    return stops


@export("csv")
def korean_mes(path, rng):
    stops = simulate(
        rng,
        "사출1호기|사출2호기|조립라인",
        mech="설비고장|모터 파손|유압 누유",
        tech="금형교체|품종교체",
        ppr="예방정비|계획보전",
        other="자재대기|식사시간",
    )
    rows = [
        [
            s.machine,
            s.pick("주간|야간"),
            f"{s.start:%Y-%m-%d %H:%M}",
            f"{s.end:%Y-%m-%d %H:%M}",
            s.minutes,
            f"D{len(s.reason):03}",
            s.reason,
            s.pick("작업자1|작업자2"),
        ]
        for s in stops
    ]
    write_text(
        path, "설비명|근무조|시작시간|종료시간|비가동시간(분)|비가동코드|비가동사유|작업자", rows, encoding="cp949"
    )
    return stops


@export("csv")
def finnish_without_words(path, rng):
    stops = simulate(
        rng,
        "PK1|PK2|Pituusleikkuri",
        mech="Laakerivaurio|Sähkövika",
        tech="Ratakatko|Lajinvaihto",
        ppr="Huoltoseisokki",
        other="Tilauspula",
    )
    rows = [
        [
            s.pick("A|B|C|D|E"),
            s.machine,
            f"{s.start:%-d.%-m.%Y %H:%M}",
            f"{s.end:%-d.%-m.%Y %H:%M}",
            s.minutes,
            s.reason,
        ]
        for s in stops
    ]
    write_text(path, "Vuoro|Kone|Alkoi|Päättyi|Kesto|Syy", rows, ";", "cp1252")
    return stops


@export("txt")
def greek_without_words(path, rng):
    stops = simulate(
        rng,
        "Μύλος 1|Μύλος 2|Κλίβανος|Σπαστήρας",
        mech="Μηχανική βλάβη|Ηλεκτρική βλάβη",
        tech="Φράξιμο",
        ppr="Προγραμματισμένη συντήρηση",
    )
    rows = [
        [s.number, f"{s.start:%d/%m/%Y}", f"{s.start:%H:%M}", f"{s.end:%H:%M}", s.machine, s.reason, s.pick("1|2|3")]
        for s in stops
    ]
    write_text(path, "Α/Α|Ημερομηνία|Από|Έως|Μηχάνημα|Αιτία|Προτεραιότητα", rows, "\t", "utf-16")
    return stops


@export("csv")
def brazilian_orders(path, rng):
    stops = simulate(rng, "BRT-01|PEN-02|TC-103|TC-104", mech="CORR", ppr="PREV")
    rows = [
        [
            52000 + s.number,
            s.machine,
            s.reason,
            s.pick("MEC|ELE|INS"),
            s.pick("Troca de rolamento|Correia rasgada|Motor queimado") if s.cause == "mech" else "Plano mensal",
            f"{s.start:%d/%m/%Y}",
            f"{s.start:%H:%M}",
            f"{s.end:%d/%m/%Y}",
            f"{s.end:%H:%M}",
            comma(s.hours * 3),
            f"R$ {comma(s.hours * 210)}",
            8000 + s.start.timetuple().tm_yday * 19,
        ]
        for s in stops
    ]
    write_text(
        path,
        "OS|TAG|Tipo Manut.|Oficina|Serviço executado|Dt. Início|Hr. Início|Dt. Fim|Hr. Fim|HH|Custo|Horímetro",
        rows,
        ";",
        "cp1252",
    )
    return stops


@export("csv")
def tickets_with_a_stopped_flag(path, rng):
    tickets = simulate(
        rng, "Oven 1|Oven 2|Mixer|Slicer", 240, mech="Burner fault|Chain snapped|External oil leak|Motor overheating"
    )
    tickets = [replace(s, end=s.start + timedelta(minutes=s.minutes * (1 if s.number % 3 else 4))) for s in tickets]
    rows = [
        [
            f"#{s.number}",
            s.machine,
            "Maintenance",
            s.reason,
            f"{s.start:%b %-d, %Y %-I:%M %p}",
            f"{s.end:%b %-d, %Y %-I:%M %p}",
            "Yes" if s.number % 3 else "No",
            s.pick("Low|Medium|High"),
            s.pick("Technician A|Technician B"),
        ]
        for s in tickets
    ]
    write_text(path, "Ticket|Asset|Category|Title|Opened|Closed|Machine stopped?|Priority|Assigned to", rows)
    return [s for s in tickets if s.number % 3]
