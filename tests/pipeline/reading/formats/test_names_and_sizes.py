"""File names as Windows and macOS write them, and files that are large for the memory at hand."""

import io
import subprocess
import sys
import unicodedata
import zipfile

import numpy as np
import pytest

from stopbook import InputError
from stopbook.pipeline.reading import limits
from stopbook.pipeline.reading.formats import delimited
from stopbook.pipeline.reading.formats.discover import find_logs

from ..helpers import settings


def found(path, pattern):
    plant = settings(f'[sources.mine]\nfiles = "{pattern}"')
    return [(file.name.rpartition("/")[2], file.source) for file in find_logs(path, plant)]


@pytest.mark.parametrize(("on_disk", "in_pattern"), [("NFD", "NFC"), ("NFC", "NFD")])
def test_decomposed_name_matches_its_pattern(tmp_path, on_disk, in_pattern):
    name = unicodedata.normalize(on_disk, "häiriöt-май.csv")
    (tmp_path / name).write_text("a,b")
    assert found(tmp_path, unicodedata.normalize(in_pattern, "Häiriöt-май*")) == [(name, "mine")]


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        ("простои PM1.csv", "cp866"),
        ("выгрузка\\Цех2.csv", "cp866"),
        ("Größere Störungen.csv", "cp850"),
        ("driftsstop søndag.csv", "cp850"),
        ("простои.csv", "utf-8"),
    ],
)
def test_name_in_a_zip_that_does_not_say_its_encoding(tmp_path, name, encoding):
    written, content = name.encode(encoding), io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        archive.writestr("x" * len(written), "a,b")
    (tmp_path / "logs.zip").write_bytes(content.getvalue().replace(b"x" * len(written), written))
    last = name.rpartition("\\")[2]
    assert found(tmp_path, last.replace(".csv", "*")) == [(last, "mine")]


def test_splitting_in_batches_gives_the_same_cells(monkeypatch):
    rng = np.random.default_rng(1)
    rows = ["a,b,c", "", ",,", 'a,"two\nlines",c', 'a,3" leak,c', "a,b,c,d", "я", '"a,b",,c\r', "\ufeffa,b,c"]
    texts = ["\n".join(["x,y,z"] * 3 + list(rng.choice(rows, 12))).encode() for _ in range(8)]
    whole = [delimited.split_text("log", text)[0] for text in texts]
    monkeypatch.setattr(delimited, "_BATCH_BYTES", 20)
    monkeypatch.setattr(delimited, "_BATCH_CELLS", 8)
    assert [delimited.split_text("log", text)[0].rows() for text in texts] == [cells.rows() for cells in whole]


@pytest.mark.parametrize(("limit", "words"), [("cells", "cells"), ("memory", "GB of memory")])
def test_file_that_is_too_large_is_refused_before_it_is_split(monkeypatch, limit, words):
    if limit == "cells":
        monkeypatch.setattr(limits, "MOST_CELLS", 3_999_999)
    else:
        monkeypatch.setattr(limits, "spare_bytes", lambda: 100_000_000)
    monkeypatch.delattr(delimited, "_split_regular")
    with pytest.raises(InputError, match=words):
        delimited.split_text("log", (b"1," * 999 + b"1\n") * 4000)


CAPPED = """
import resource, sys
resource.setrlimit(resource.RLIMIT_AS, (1_500_000_000, 1_500_000_000))
from stopbook import InputError
from stopbook.pipeline.reading.formats.delimited import split_text

row = b"Machine 1,2025-01-10 08:00:00,2025-01-10 10:00:00,Bearing failure,the fitter came and changed the part\\n"
print(len(split_text("log", row * 600_000)[0]))
try:
    split_text("log", b"1,2\\n" * 9_000_000)
except InputError as error:
    print(error)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux holds a process to the cap")
def test_capped_process_reads_what_fits_and_refuses_the_rest():
    threads = dict.fromkeys(("POLARS_MAX_THREADS", "OPENBLAS_NUM_THREADS"), "2")
    done = subprocess.run([sys.executable, "-c", CAPPED], env=threads, capture_output=True, text=True)
    assert done.stdout.startswith("600000\nlog needs about"), done.stderr
