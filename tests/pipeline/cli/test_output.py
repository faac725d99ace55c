import io
import json
import sys
from itertools import count

import pytest

from stopbook.pipeline.cli.commands import main
from stopbook.pipeline.cli.output import print_answer
from stopbook.storage.database import open_database
from stopbook.storage.query import QueryResult


def test_redirected_output_is_utf8_whatever_the_code_page(tmp_path, monkeypatch):
    with open_database(tmp_path / "a.db", create=True):
        pass
    redirected = io.TextIOWrapper(io.BytesIO(), encoding="cp1252", write_through=True)
    monkeypatch.delenv("PYTHONIOENCODING", raising=False)
    monkeypatch.setattr(sys, "stdout", redirected)
    monkeypatch.setattr(sys, "argv", ["stopbook", "sql", "SELECT 'Пресс ä' AS m", "--csv", f"--db={tmp_path}/a.db"])
    with pytest.raises(SystemExit):
        main()
    assert redirected.buffer.getvalue().decode().splitlines() == ["m", "Пресс ä"]


@pytest.mark.parametrize("form", ["table", "csv", "json"])
def test_rows_are_printed_before_the_answer_ends(form, capsys):
    def rows():
        for number in count():
            if number > 12_000:
                raise KeyboardInterrupt
            yield (number,)

    with pytest.raises(KeyboardInterrupt):
        print_answer(QueryResult(("n",), rows()), form)
    assert "12000" in capsys.readouterr().out[-20:]


@pytest.mark.parametrize("rows", [[], [(1,)], [(1,), (None,)]])
def test_streamed_json_is_one_document(rows, capsys):
    print_answer(QueryResult(("n",), rows), "json")
    assert json.loads(capsys.readouterr().out) == [{"n": value} for (value,) in rows]
