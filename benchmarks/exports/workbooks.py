"""Workbooks and tables kept by hand."""

from datetime import datetime, time
from itertools import groupby

from .simulation import export, simulate, write_text, write_workbook


@export("xlsx")
def russian_monthly_sheets(path, rng):
    stops = simulate(
        rng,
        "Дробилка КСД|Мельница №1|Мельница №2",
        mech="Порыв ленты|Отказ резервного насоса|Течь масла",
        tech="Забивка течки|Переналадка",
        ppr="ППР|ТО-2",
        other="Нет руды|Отсутствие электроэнергии",
    )
    sheets = {"Справочник": ["Причина|Служба", ["ППР", "ОГМ"], ["Нет руды", "Рудник"]]}
    for month, group in groupby(stops, lambda s: f"{s.start:%m.%Y}"):
        rows = [
            [
                n,
                s.start.date(),
                s.shift + 1,
                s.machine,
                s.start.time(),
                s.end.time(),
                s.end - s.start,
                s.reason,
                s.pick("Мастер 1|Мастер 2"),
            ]
            for n, s in enumerate(group, 1)
        ]
        sheets[month] = [
            [f"Журнал простоев за {month}"],
            [],
            "№ п/п|Дата|Смена|Агрегат|Остановка|Пуск|Простой|Причина простоя|ФИО мастера",
            *rows,
            ["Итого"],
        ]
    write_workbook(path, sheets)
    return stops


@export("csv")
def ukrainian_legacy(path, rng):
    stops = simulate(
        rng,
        "Лінія розливу|Пастеризатор|Етикетувальник",
        mech="Поломка підшипника|Несправність датчика|Аварійний ремонт",
        tech="Переналагодження|Застрягання пляшки",
        ppr="Планове обслуговування",
        other="Відсутність сировини|Повітряна тривога",
    )
    months = [
        "січня",
        "лютого",
        "березня",
        "квітня",
        "травня",
        "червня",
        "липня",
        "серпня",
        "вересня",
        "жовтня",
        "листопада",
        "грудня",
    ]
    rows = [
        [
            f"{s.start.day} {months[s.start.month - 1]} {s.start.year}",
            f"{s.start:%H:%M}",
            s.machine,
            f"{s.minutes // 60} год {s.minutes % 60} хв",
            s.reason,
        ]
        for s in stops
    ]
    write_text(path, "Дата|Час зупинки|Обладнання|Тривалість|Причина зупинки", rows, ";", "cp1251")
    return stops


@export("xlsx")
def dutch_range_in_a_cell(path, rng):
    stops = simulate(
        rng,
        "Vullijn 1|Vullijn 2|Palletiseerder",
        mech="Storing aandrijving|Lekkage pomp|Sensor defect",
        tech="Ombouwen|Vastloper",
        ppr="Gepland onderhoud",
        other="Geen personeel|Wachten op materiaal",
    )
    rows = [
        [
            s.start.date(),
            s.pick("Rood|Blauw|Geel"),
            s.machine,
            f"{s.start:%H:%M} - {s.end:%H:%M}",
            s.reason,
            s.pick("||TD gebeld"),
        ]
        for s in stops
    ]
    write_workbook(path, {"Stilstanden": ["Datum|Ploeg|Installatie|Tijd|Oorzaak|Opmerking", *rows]})
    return stops


@export("xlsx")
def indonesian_dragged_formulas(path, rng):
    stops = simulate(
        rng,
        "Boiler|Screw Press 1|Screw Press 2|Thresher",
        mech="Bearing rusak|Rantai putus|Pipa bocor",
        tech="Tersumbat|Ganti produk",
        ppr="Perawatan berkala",
        other="Menunggu bahan baku|Listrik PLN padam",
    )
    rows = [
        [
            s.number,
            s.start.date(),
            s.machine,
            f"{s.start:%H.%M}",
            f"{s.end:%H.%M}",
            s.minutes,
            s.reason,
            s.pick("Regu A|Regu B"),
        ]
        for s in stops
    ]
    rows += [[len(stops) + n, None, None, None, None, 0, None, "#N/A"] for n in range(1, 340)]
    write_workbook(
        path,
        {
            "Data": [
                ["LAPORAN KERUSAKAN MESIN"],
                "No|Tanggal|Nama Mesin|Jam Mulai|Jam Selesai|Durasi (menit)|Penyebab|Regu",
                *rows,
            ]
        },
    )
    return stops


@export("xlsx")
def vietnamese_two_languages(path, rng):
    stops = simulate(
        rng,
        "Máy cắt 1|Máy ép 2|Máy may 7",
        mech="Hỏng động cơ|Sự cố điện|Rò rỉ dầu",
        tech="Đổi mã hàng|Kẹt liệu",
        ppr="Bảo trì định kỳ",
        other="Thiếu nguyên liệu|Mất điện",
    )
    rows = [
        [
            s.number,
            s.start.date(),
            s.shift + 1,
            s.machine,
            s.start.time(),
            s.end.time(),
            s.minutes,
            s.reason,
            s.pick("KTV 1|KTV 2"),
        ]
        for s in stops
    ]
    write_workbook(
        path,
        {
            "Dừng máy": [
                "STT\nNo.|Ngày\nDate|Ca\nShift|Tên máy\nMachine|Bắt đầu\nStart|"
                "Kết thúc\nFinish|Thời gian dừng (phút)\nDowntime (min)|Nguyên nhân\nCause|Người sửa\nRepaired by",
                *rows,
            ]
        },
    )
    return stops


@export("xlsx")
def spanish_year_month_day(path, rng):
    stops = simulate(
        rng,
        "Molino SAG|Chancador|Correa 4",
        mech="Falla mecánica|Falla eléctrica|Rotura de polín",
        tech="Atollo de chute|Operacional",
        ppr="Mantención programada",
        other="Falta de mineral",
    )
    months = [
        "Enero",
        "Febrero",
        "Marzo",
        "Abril",
        "Mayo",
        "Junio",
        "Julio",
        "Agosto",
        "Septiembre",
        "Octubre",
        "Noviembre",
        "Diciembre",
    ]
    rows = [
        [
            s.start.year,
            months[s.start.month - 1],
            s.start.day,
            s.start.isocalendar().week,
            s.pick("Día|Noche"),
            s.machine,
            s.start.time(),
            round(s.hours, 3),
            s.reason,
            round(s.hours * 850),
        ]
        for s in stops
    ]
    write_workbook(
        path,
        {
            "Resumen": ["Equipo|Disponibilidad", ["Molino SAG", 0.94], ["Chancador", "#DIV/0!"]],
            "Detenciones": [
                "Año|Mes|Día|Semana|Turno|Equipo|Hora inicio|Horas detención|Causa|Toneladas perdidas",
                *rows,
            ],
        },
    )
    return stops


@export("xlsx")
def end_date_not_advanced(path, rng):
    stops = simulate(
        rng,
        "Kiln|Raw mill|Cement mill",
        mech="Fan bearing failure|Girth gear crack|HT motor tripped",
        tech="Cyclone blockage|Coating build-up",
        ppr="Planned shutdown",
        other="Silo full|Power cut",
    )
    rows = [
        [s.machine, s.start, datetime.combine(s.start.date(), s.end.time()), s.reason, "ABC"[s.shift]] for s in stops
    ]
    write_workbook(path, {"Stoppages": ["Section|Stopped at|Restarted at|Reason for stoppage|Shift", *rows]})
    return stops


@export("xlsx")
def date_written_once(path, rng):
    stops = simulate(
        rng,
        "Extruder 1|Extruder 2|Printer|Slitter",
        mech="Heater burnt out|Gearbox noise|Air leak",
        tech="Die change|Film break",
        ppr="PM",
        other="No order",
    )
    rows = []
    for _, group in groupby(stops, lambda s: s.start.date()):
        rows += [
            [
                None if n else s.start.date(),
                s.machine,
                s.start.time(),
                time(*divmod(s.minutes, 60)),
                s.reason,
                s.pick("Done|Done|Pending"),
            ]
            for n, s in enumerate(group)
        ]
    write_workbook(
        path,
        {
            "Sheet1": [
                ["DAILY BREAKDOWN REGISTER"],
                [],
                "DATE|M/C NAME|B/D TIME|TOTAL TIME|NATURE OF PROBLEM|STATUS",
                *rows,
            ]
        },
    )
    return stops


@export("csv")
def codes_with_notes(path, rng):
    stops = simulate(
        rng,
        "Saw|Planer|Kiln 1|Stacker",
        mech="Conveyor motor failed|Broken chain, welded|Hydraulic leak at cylinder",
        tech="Boards jammed at infeed|Changeover to 2x6",
        ppr="Planned overhaul",
        other="No orders",
    )
    rows = [
        [
            f"{s.start:%m/%d/%Y}",
            f"{s.start:%I:%M %p}",
            s.machine,
            s.minutes,
            f"D{len(s.reason)}",
            s.reason,
            s.pick("Days|Nights"),
        ]
        for s in stops
    ]
    write_text(path, "Date|Time|Machine Center|Minutes Down|Downtime Code|Comments|Crew", rows)
    return stops


@export("xlsx")
def thai_beside_english(path, rng):
    stops = simulate(rng, "MC-01|MC-02|MC-03|MC-04", mech="Breakdown", tech="Setup", ppr="Preventive", other="No plan")
    rows = [
        [
            s.start.date(),
            s.pick("G1|G2"),
            s.machine,
            s.start.time(),
            s.end.time(),
            480,
            s.minutes,
            s.reason,
            s.pick("เปลี่ยนอะไหล่|ปรับตั้ง|"),
        ]
        for s in stops
    ]
    write_workbook(
        path,
        {
            "DT": [
                "วันที่ (Date)|กลุ่ม (Team)|เครื่องจักร (M/C)|เริ่ม (From)|ถึง (To)|"
                "เวลาทำงาน (Planned min)|เวลาหยุด (Loss min)|ประเภท (Type)|หมายเหตุ (Remark)",
                *rows,
            ]
        },
    )
    return stops
