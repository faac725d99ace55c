"""The manual's examples work, and it leaves nothing out."""

import re
import tomllib
from pathlib import Path

import pytest
import typer

import stopbook
import stopbook.stats
from stopbook.pipeline.cli.commands import app
from stopbook.pipeline.config.load import parse_plant
from stopbook.pipeline.config.schema import Plant

from .plant_keys import plant_keys

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
COMMANDS = typer.main.get_command(app).commands


def text_of(*patterns):
    return "\n".join(page.read_text(encoding="utf-8") for pattern in patterns for page in ROOT.glob(pattern))


def examples(language):
    return [
        pytest.param(code, id=f"{page.relative_to(ROOT)}-{number}")
        for page in PAGES
        for number, code in enumerate(re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.S | re.M))
    ]


@pytest.mark.parametrize("code", examples("toml"))
def test_plant_file_example_is_valid(code, tmp_path):
    given = {Plant.model_fields[name].alias or name for name in parse_plant(code, tmp_path).model_fields_set}
    assert given >= set(tomllib.loads(code)) != set()


@pytest.mark.parametrize("code", examples("python"))
def test_python_example_runs(code, demo_copy):
    names = {}
    exec(code, names)
    assert len(names) > 1


def test_every_plant_file_key_is_documented():
    quoted = " ".join(re.findall(r"`([^`\n]+)`", text_of("docs/plant-file/*.md", "docs/service.md")))
    keys = plant_keys()
    assert len(keys) > 100
    assert keys - set(re.findall(r"\w+", quoted)) == set()


def test_every_command_and_option_is_documented():
    text = text_of("docs/commands.md", "docs/service.md")
    options = {name for command in COMMANDS.values() for each in command.params for name in each.opts if "--" in name}
    assert [name for name in [*(f"stopbook {name}" for name in COMMANDS), *options] if name not in text] == []


def test_commands_in_the_manual_exist_with_their_options():
    lines = re.findall(r"\bstopbook ([a-z]+)([^`\n#|]*)", text_of("README.md", "docs/**/*.md"))
    assert len(lines) > 20
    for command, rest in lines:
        named = getattr(COMMANDS[command], "commands", {}).get("".join(rest.split()[:1]), COMMANDS[command])
        known = {name for each in named.params for name in each.opts} | {"--help"}
        assert set(re.findall(r"--[a-z-]+", rest)) <= known, (command, rest)


def test_public_names_are_the_documented_ones():
    cells = re.findall(r"^\| (`.*?) \|", text_of("docs/python.md"), re.M)
    assert {name for cell in cells for name in re.findall(r"`(\w+)[(`]", cell)} == {
        *stopbook.__all__,
        *stopbook.stats.__all__,
    }


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in headings]


def test_every_package_and_data_file_is_listed_for_the_wheel():
    listed = tomllib.loads(text_of("pyproject.toml"))["tool"]["setuptools"]
    folders = {package: ROOT.joinpath(*package.split(".")[1:]) for package in listed["packages"]}
    assert [package for package, folder in folders.items() if not (folder / "__init__.py").exists()] == []
    patterns = {package: ["*.py", *listed["package-data"].get(package, [])] for package in folders}
    shipped = {path for package, own in patterns.items() for pattern in own for path in folders[package].glob(pattern)}
    layers = ("stats", "models", "storage", "reports", "pipeline")
    files = {path for layer in layers for path in (ROOT / layer).rglob("[!.]*") if path.is_file()}
    assert [str(path) for path in files - shipped if "__pycache__" not in path.parts] == []
