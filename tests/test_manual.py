"""The manual's code runs and prints what the pages show, and its reference is complete."""

import os
import re
import shlex
import shutil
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
BLOCK = re.compile(r"^```(?P<kind>[^\n]+)\n(?P<body>.*?)^```\n*", re.S | re.M)
LINK = re.compile(r"\]\((?!https://doi\.org/)([^)]+)\)")


def run_shell(code):
    """What the lines of an `sh` block print."""
    printed = ""
    for line in code.splitlines():
        if not line.startswith("python3 -m venv"):  # .ci/run runs these two
            command = [sys.executable, "-m", *shlex.split(line)]
            printed += subprocess.run(command, check=True, capture_output=True, encoding="utf-8").stdout
    return printed


def is_shown_by(shown, printed):
    """Whether a page shows what was printed. A `...` stands for any text, and spaces that end a line do not count."""
    shown, printed = (re.sub(r" +$", "", text, flags=re.M).rstrip() for text in (shown, printed))
    return re.fullmatch(".*".join(map(re.escape, shown.split("..."))), printed, re.S) is not None


def resolves(page, link):
    """Whether a link leads to a file and, if it has a #, to a heading in that file."""
    path, _, anchor = link.partition("#")
    target = page.parent / path if path else page
    if not anchor or not target.exists():
        return target.exists()
    headings = re.findall(r"^#+ (.+)", BLOCK.sub("", target.read_text("utf-8")), re.M)
    return anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_code_blocks_run_and_links_resolve(page, tmp_path, monkeypatch, capsys, request):
    """A block that opens with "```text output" must also equal what the code directly above it prints."""
    text, names = page.read_text("utf-8"), {}
    for name in re.findall(r'load\("(BIOMD\d+\.xml\.gz)"', text):
        shutil.copy(request.getfixturevalue("corpus") / "biomodels" / name, tmp_path)
    monkeypatch.chdir(tmp_path)
    printed, end_of_code = "", None
    for block in BLOCK.finditer(text):
        if block["kind"] == "python":
            exec(compile(block["body"], str(page), "exec"), names)
            printed, end_of_code = capsys.readouterr().out, block.end()
        elif block["kind"] == "sh":
            printed, end_of_code = run_shell(block["body"]), block.end()
        elif block["kind"].startswith("text"):
            follows_code = block.start() == end_of_code
            assert follows_code == (block["kind"] == "text output"), f"Only output directly follows code:\n{block[0]}"
            if follows_code:
                assert is_shown_by(block["body"], printed), f"The page shows\n{block['body']}but it prints\n{printed}"
    for number in pyplot.get_fignums():
        pyplot.figure(number).canvas.draw()
    pyplot.close("all")
    assert [link for link in LINK.findall(BLOCK.sub("", text)) if not resolves(page, link)] == []


@pytest.mark.parametrize(
    ("shown", "expected"),
    [("a 1\nb 2\n", True), ("a ...\n", True), ("a 1\n", False), ("a 1\nb 3\n", False), ("a .\nb 2\n", False)],
)
def test_shown_output_must_be_whole_and_exact(shown, expected):
    assert is_shown_by(shown, "a 1  \nb 2\n") == expected


@pytest.mark.parametrize(
    ("script", "arguments", "count"), [("paper_figures.py", [], 7), ("manual_figures.py", ["3"], 3)]
)
def test_example_scripts_draw_their_figures(script, arguments, count, tmp_path):
    subprocess.run([sys.executable, ROOT / "docs/examples" / script, tmp_path, *arguments], check=True)
    assert len(list(tmp_path.glob("*.png"))) == count


def test_the_teaching_pages_draw_the_images_that_they_show(tmp_path):
    subprocess.run([sys.executable, ROOT / "docs/examples/teaching_figures.py", tmp_path], check=True)
    names = [
        "introduction",
        "tutorial",
        "memory",
        "states",
        "cycles",
        *(["clock"] if os.getenv("MORINET_CORPUS") else []),
    ]
    pages = [ROOT / "docs" / f"{name}.md" for name in names]
    shown = {Path(link).name for page in pages for link in LINK.findall(page.read_text("utf-8")) if ".png" in link}
    assert {path.name for path in tmp_path.iterdir()} == shown


@pytest.mark.parametrize("contents", [ROOT / "README.md", ROOT / "docs/index.md"], ids=lambda page: page.name)
def test_the_contents_list_every_page(contents):
    listed = {contents.parent / link for link in LINK.findall(contents.read_text("utf-8"))}
    assert set(PAGES) - listed <= {ROOT / "README.md", ROOT / "docs/index.md"}


def test_the_reference_names_every_public_name_and_option():
    words = set(re.findall(r"[\w-]+", (ROOT / "docs/reference.md").read_text("utf-8")))
    commands = typer.main.get_command(app).commands
    options = {p.opts[0] for command in commands.values() for p in command.params if p.opts[0].startswith("--")}
    assert {*mn.__all__, *mn.plot.__all__, *commands, *options} - words == set()
