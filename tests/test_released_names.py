"""A program written for a released version finds every name that it relied on."""

import json
import tomllib
from pathlib import Path
from pkgutil import resolve_name

import pytest
import typer

import stopbook
from stopbook.pipeline.cli.commands import app

from .plant_keys import plant_keys

RELEASES = sorted(Path(__file__).parent.glob("storage/released/*/interface.toml"))


@pytest.fixture(params=RELEASES, ids=lambda path: path.parent.name)
def released(request):
    return tomllib.loads(request.param.read_text(encoding="utf-8"))


def test_python_names_plant_keys_and_options_remain(released):
    assert all(map(resolve_name, released["python"].split()))
    assert set(released["plant_keys"].split()) - plant_keys() == set()
    commands = typer.main.get_command(app).commands
    for command, options in released["options"].items():
        assert set(options.split()) <= {name for each in commands[command].params for name in each.opts}


def test_json_keys_remain_and_views_keep_their_columns_in_order(released, demo_copy):
    keys = set()
    json.loads(Path("published/all/results.json").read_bytes(), object_hook=keys.update)
    assert set(released["json_keys"].split()) - keys == set()
    for view, columns in released["views"].items():
        assert list(stopbook.read_view(view).columns)[: len(columns.split())] == columns.split()
