import html
import io
import json
import re
import tomllib

import openpyxl
import pytest
from starlette.testclient import TestClient

from stopbook.pipeline.workbench.app import create_app
from stopbook.pipeline.workbench.workspace import Workspace

from .logs import coded_rows, text_of


class Desk:
    """The workbench in this process, with no socket and no browser."""

    def __init__(self, folder):
        self.plant = folder / "plant.toml"
        self.workspace = Workspace(self.plant, str(folder / "stopbook.db"), folder / "published")
        self.client = TestClient(create_app(self.workspace, 8123, "secret"), "http://127.0.0.1:8123")

    def get(self, path, /, **query):
        """Once any work behind the page is done."""
        while b"data-poll>" in (answer := self.client.get(path, params=query)).content:
            pass
        return answer

    def post(self, path, /, **fields):
        return self.client.post(path, data={"version": self.workspace.version(), **fields}).json()

    def words(self, path, /, **query):
        return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", self.get(path, **query).text)).split())

    def table(self, path, /, **query):
        """The rows of the download, under their headings."""
        sheet = openpyxl.load_workbook(io.BytesIO(self.get(path, **query, download="xlsx").content)).worksheets[1]
        header, *rows = sheet.values
        return [dict(zip((each.split(",")[0] for each in header), row, strict=True)) for row in rows]

    def offer(self, text, name="log.csv"):
        return self.client.post("/import/files", files={"files": (name, text.encode())}).json()

    def choose(self, what, /, **fields):
        return self.post(f"/import/{what}", file=self.workspace.pending.files[0].content_digest, **fields)

    def store(self, text, name="log.csv"):
        self.offer(text, name)
        assert "Stored" in self.choose("confirm")["said"]

    def save_rows(self, subject, *rows, **fields):
        sent = [{"id": "row", "was": "", "cells": {}} | row for row in rows]
        return self.post(f"/plant/{subject}", rows=json.dumps(sent), **fields)

    @property
    def keys(self):
        return tomllib.loads(self.plant.read_text("utf-8"))


@pytest.fixture
def stranger(tmp_path):
    """It has not shown the token yet."""
    return Desk(tmp_path)


@pytest.fixture
def desk(stranger):
    stranger.get("/", token="secret")
    return stranger


@pytest.fixture
def stocked(desk):
    desk.store(text_of(coded_rows()))
    return desk
