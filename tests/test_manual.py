"""The manual's code runs, and its reference is complete."""

import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
import typer
from matplotlib import pyplot

import morinet as mn
from morinet.cli import app

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_code_blocks_run_and_links_resolve(page, tmp_path, monkeypatch):
    text, names = page.read_text("utf-8"), {}
    monkeypatch.chdir(tmp_path)
    for language, code in re.findall(r"^```(\w+)\n(.*?)^```", text, re.S | re.M):
        if language == "python":
            exec(compile(code, str(page), "exec"), names)
        for line in code.splitlines() if language == "sh" else []:
            if not line.startswith("python3 -m venv"):  # .ci/run runs these two
                subprocess.run([sys.executable, "-m", *shlex.split(line)], check=True, capture_output=True)
    for number in pyplot.get_fignums():
        pyplot.figure(number).canvas.draw()
    pyplot.close("all")
    assert [link for link in re.findall(r"\]\(([^)]+)\)", text) if not (page.parent / link).exists()] == []


@pytest.mark.parametrize(
    ("script", "arguments", "count"), [("paper_figures.py", [], 7), ("manual_figures.py", ["3"], 3)]
)
def test_example_scripts_draw_their_figures(script, arguments, count, tmp_path):
    subprocess.run([sys.executable, ROOT / "docs/examples" / script, tmp_path, *arguments], check=True)
    assert len(list(tmp_path.glob("*.png"))) == count


def test_the_reference_names_every_public_name_and_option():
    words = set(re.findall(r"[\w-]+", (ROOT / "docs/reference.md").read_text("utf-8")))
    commands = typer.main.get_command(app).commands
    options = {p.opts[0] for command in commands.values() for p in command.params if p.opts[0].startswith("--")}
    assert {*mn.__all__, *mn.plot.__all__, *commands, *options} - words == set()
