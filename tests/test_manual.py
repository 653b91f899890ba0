"""The manual's code runs and prints what the pages show, and its reference is complete."""

import re
import runpy
import shlex
import shutil
import sys
from pathlib import Path
from unittest import mock

import pytest
import typer
from matplotlib import pyplot

import morinet as mn
from morinet.cli import app, main

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
EXAMPLES = ROOT / "docs/examples"
TEACHING = runpy.run_path(str(EXAMPLES / "teaching_figures.py"))
DRAW_THEIR_IMAGES = TEACHING["PAGES"]
# The sections that need the corpus are a case of their own, so that the rest of their page runs without it.
TEXTS = [
    pytest.param(page, text, id=page.name + suffix)
    for page in PAGES
    for text, suffix in zip(TEACHING["split_page"](page), ("", "-corpus"), strict=True)
    if text
]
BLOCK = re.compile(r"^```(?P<kind>[^\n]+)\n(?P<body>.*?)^```\n*", re.S | re.M)
LINK = re.compile(r"\]\((?!https://doi\.org/)([^)]+)\)")


def run_shell(code):
    """Run the lines of an `sh` block. They share this process, since starting one takes longer than most commands."""
    for line in code.splitlines():
        if not line.startswith("python3 -m venv"):  # .ci/run runs these two
            assert line.startswith("morinet ")
            with mock.patch.object(sys, "argv", shlex.split(line)), pytest.raises(SystemExit) as stop:
                main()
            assert stop.value.code == 0, line


def images_in(text):
    return [Path(link).name for link in LINK.findall(text) if ".png" in link]


def draw_figures():
    """Draw and close the open figures, and count them."""
    numbers = pyplot.get_fignums()
    for number in numbers:
        pyplot.figure(number).canvas.draw()
    pyplot.close("all")
    return len(numbers)


def run_script(name, monkeypatch, *arguments):
    monkeypatch.setattr(sys, "argv", [name, *map(str, arguments)])
    runpy.run_path(str(EXAMPLES / name), run_name="__main__")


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


@pytest.mark.parametrize(("page", "text"), TEXTS)
def test_code_blocks_run_and_links_resolve(page, text, tmp_path, monkeypatch, capsys, request):
    """A block that opens with "```text output" must also equal what the code directly above it prints.

    On the teaching pages, each Python block must draw as many figures as there are images before the next one.
    """
    names = {}
    for name in TEACHING["CORPUS_FILE"].findall(text):
        shutil.copy(request.getfixturevalue("corpus") / "biomodels" / name, tmp_path)
    monkeypatch.chdir(tmp_path)
    printed, end_of_code, figures = "", None, [0]
    for block in BLOCK.finditer(text):
        if block["kind"] == "python":
            exec(compile(block["body"], str(page), "exec"), names)
            printed, end_of_code = capsys.readouterr().out, block.end()
            figures.append(draw_figures() if page.name in DRAW_THEIR_IMAGES else 0)
        elif block["kind"] == "sh":
            run_shell(block["body"])
            printed, end_of_code = capsys.readouterr().out, block.end()
        elif block["kind"].startswith("text"):
            follows_code = block.start() == end_of_code
            assert follows_code == (block["kind"] == "text output"), f"Only output directly follows code:\n{block[0]}"
            if follows_code:
                assert is_shown_by(block["body"], printed), f"The page shows\n{block['body']}but it prints\n{printed}"
    draw_figures()
    if page.name in DRAW_THEIR_IMAGES:
        assert [len(images_in(part)) for part in text.split("```python\n")] == figures
    assert [link for link in LINK.findall(BLOCK.sub("", text)) if not resolves(page, link)] == []


@pytest.mark.parametrize(
    ("shown", "expected"),
    [("a 1\nb 2\n", True), ("a ...\n", True), ("a 1\n", False), ("a 1\nb 3\n", False), ("a .\nb 2\n", False)],
)
def test_shown_output_must_be_whole_and_exact(shown, expected):
    assert is_shown_by(shown, "a 1  \nb 2\n") == expected


@pytest.mark.parametrize(("script", "size", "count"), [("paper_figures.py", 13, 7), ("manual_figures.py", 3, 3)])
def test_example_scripts_draw_their_figures(script, size, count, tmp_path, monkeypatch):
    run_script(script, monkeypatch, tmp_path, size)
    assert len(list(tmp_path.glob("*.png"))) == count


def test_the_images_of_teaching_pages_are_saved_under_the_names_that_they_show(tmp_path, monkeypatch):
    run_script("teaching_figures.py", monkeypatch, tmp_path, "memory.md")
    texts = [(ROOT / "docs" / page).read_text("utf-8") for page in ("introduction.md", "memory.md")]
    assert {path.name for path in tmp_path.iterdir()} == set(images_in("".join(texts)))


@pytest.mark.parametrize("contents", [ROOT / "README.md", ROOT / "docs/index.md"], ids=lambda page: page.name)
def test_the_contents_list_every_page(contents):
    listed = {contents.parent / link for link in LINK.findall(contents.read_text("utf-8"))}
    assert set(PAGES) - listed <= {ROOT / "README.md", ROOT / "docs/index.md"}


def test_the_reference_names_every_public_name_and_option():
    words = set(re.findall(r"[\w-]+", (ROOT / "docs/reference.md").read_text("utf-8")))
    commands = typer.main.get_command(app).commands
    options = {p.opts[0] for command in commands.values() for p in command.params if p.opts[0].startswith("--")}
    assert {*mn.__all__, *mn.plot.__all__, *commands, *options} - words == set()
