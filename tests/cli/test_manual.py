"""What the README and `--help` tell a newcomer to type."""

import re
import shlex
from pathlib import Path

import click
import pikepdf
import pytest
from pdfs import add_jpeg, saved
from support import save

from mrcdoc.cli import examples
from mrcdoc.cli.main import app, run

ROOT = Path(__file__).parents[2]


def test_the_readmes_examples_run_in_order(page, tmp_path, monkeypatch):
    pixels = page.pixels[:300, :500]
    for name in ("scan.tif", "book/1.png", "scans/a.tif", "photo.jpg"):
        save(pixels, tmp_path / name)
    add_jpeg(pdf := pikepdf.new(), pixels)
    saved(pdf, tmp_path / "scanned.pdf")
    monkeypatch.chdir(tmp_path)
    found = re.findall(
        r"(?m)^mrcdoc (.+)|`mrcdoc ([^`]+)`", (ROOT / "README.md").read_text("utf-8")
    )
    blocks = "".join(re.findall(r"(?s)```sh(.*?)```", (ROOT / "README.md").read_text("utf-8")))
    commands = [inline or line for line, inline in found if inline or line in blocks]
    assert commands[0].startswith("optimize") and any("--qfg 0.04" in c for c in commands)
    for command in commands:
        assert run(shlex.split(command, comments=True)) == 0, command


@pytest.mark.parametrize("name", examples.EXAMPLES)
def test_help_has_examples_that_parse_and_no_summary_is_cut(name, capsys):
    command = app
    for word in name.split():
        command = command.commands[word]
    assert not command.get_short_help_str(60).endswith("...")
    assert run([*name.split(), "--help"]) == 0
    assert f"  mrcdoc {name}" in capsys.readouterr().out.partition("Examples:")[2]
    for words in examples.EXAMPLES[name] * (not isinstance(command, click.Group)):
        command.make_context(name, shlex.split(words))


def test_the_manuals_links_lead_somewhere():
    for path in [ROOT / "README.md", *ROOT.glob("docs/*.md"), *ROOT.glob("*/README.md")]:
        for file, anchor in re.findall(r"\]\(([^):#]*)#?([^):]*)\)", path.read_text("utf-8")):
            target = path.parent / file if file else path
            assert target.exists(), (path.name, file)
            titles = re.findall(r"(?m)^#+ (.*)", target.read_text("utf-8")) if anchor else [""]
            slugs = [re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles]
            assert anchor in slugs, (path.name, file, anchor)
