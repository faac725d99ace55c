"""Small logs in, plain values out."""

import io
import tomllib
from datetime import date, datetime, time, timedelta

import xlsxwriter

from stopbook.pipeline.reading.causes import classes_of_stops
from stopbook.pipeline.reading.formats.discover import LogFile
from stopbook.pipeline.reading.read import read_log
from stopbook.pipeline.reading.settings import ReadingSettings

EPOCH = datetime(1970, 1, 1)
FORMATS = {datetime: "yyyy-mm-dd hh:mm", date: "yyyy-mm-dd", time: "hh:mm", timedelta: "[h]:mm"}


def settings(plant=""):
    return ReadingSettings.model_validate(tomllib.loads(plant))


def read(content, plant=""):
    content = content.encode() if isinstance(content, str) else content
    return read_log(LogFile("log", "log", "", "", content), settings(plant))


def spans(reading):
    """Each stop's start as text, and its length in minutes."""
    return [
        (f"{EPOCH + timedelta(seconds=start):%Y-%m-%d %H:%M}", None if end is None else (end - start) / 60)
        for start, end in reading.batch.stops.select("start", "end").iter_rows()
    ]


def column(reading, name):
    return reading.batch.stops[name].to_list()


def classes(reading, plant=""):
    return classes_of_stops(reading.batch.stops, reading.batch.fields, settings(plant).causes).to_list()


def warned(reading, text):
    return any(text in warning for warning in reading.batch.warnings)


def doubts(reading):
    """Each doubt's remedy, by its code."""
    return {doubt.code: doubt.remedy for doubt in reading.batch.doubts}


def workbook(sheets, options=None, finish=lambda book: None):
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, options) as book:
        formats = {kind: book.add_format({"num_format": code}) for kind, code in FORMATS.items()}
        for title, rows in sheets.items():
            sheet = book.add_worksheet(title)
            for row, cells in enumerate(rows):
                for place, cell in enumerate(cells):
                    sheet.write(row, place, cell, formats.get(type(cell)))
        finish(book)
    return content.getvalue()
