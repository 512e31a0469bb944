"""The pages of `inspect --html` and `verify --html`, in a real browser."""

import json
import os
import sqlite3
import sys
from pathlib import Path

import numpy as np
import pikepdf
import pytest
from browser import answer_of, needs_browser
from pdfs import add_jpeg, saved
from support import call, cli, legal, save

import mrcdoc
from mrcdoc.evaluate.curves import smallest_readable

NASTY = legal("<img src=x onerror=alert(1)> '$(touch y)' &amp;")
IN_THE_VIEWER = """
    const set = (id, value, event) => {
        element(id).value = value;
        element(id).dispatchEvent(new Event(event));
    };
    const middle = async () => {
        await Promise.all([...images.values()].map((one) => new Promise((done) =>
            one.complete ? done() : one.addEventListener("load", done))));
        draw();
        const [x, y] = [stage.width / 2, stage.height / 2].map((side) => Math.round(side) - 8);
        const { data } = stage.getContext("2d").getImageData(x, y, 16, 16);
        return [...data].filter((_, n) => n % 4 === 1);
    };
    element("marks").click();
    element("areas").firstChild.click();
    element("actual").click();
    set("wipe", 1, "input");
    const seen = {scan: await middle(), at: [centreX, centreY]};
    seen.title = document.querySelector("h1").textContent;
    seen.views = [...element("view").options].map((option) => option.text);
    set("wipe", 0, "input");
    seen.result = await middle();
    [seen.verdict, seen.note] = ["verdict", "exactness"].map((id) => element(id).textContent);
    return JSON.stringify(seen);
"""


def viewed(document, scan, folder):
    report = mrcdoc.inspect(document, scan, html=folder / "view.html")
    assert (folder / "view.html").stat().st_size < 5_000_000
    return report, json.loads(
        answer_of((folder / "view.html").read_text("utf-8"), IN_THE_VIEWER, folder)
    )


@needs_browser
@pytest.mark.parametrize(
    ("suffix", "tiles", "scale"), [("djvu", (4, 3, 1), 1), ("pdf", (1, 1, 1), 2)]
)
def test_the_viewer_is_small_and_true_at_the_worst_place(page, tmp_path, suffix, tiles, scale):
    pixels, document = np.tile(page.pixels, tiles), tmp_path / f"{NASTY}.{suffix}"
    mrcdoc.compress(scan := save(pixels, tmp_path / "scan.tif"), document, mask_scale=scale)
    _, seen = viewed(document, scan, tmp_path)
    x, y = (round(place) - 8 for place in seen["at"])
    assert seen["scan"] == pixels[y : y + 16, x : x + 16, 1].ravel().tolist() != seen["result"]
    assert seen["title"] == document.name
    assert seen["views"][:2] == ["result", "mask"]
    assert seen["note"].startswith("Pixels are exact around" if scale == 1 else ("Every", "Pixels"))


@needs_browser
def test_it_opens_what_optimize_wrote_and_says_when_marks_are_lost(page, tmp_path):
    add_jpeg(pdf := pikepdf.new(), page.pixels)
    mrcdoc.optimize(saved(pdf, tmp_path / "in.pdf"), tmp_path / "out.pdf")
    report, seen = viewed(tmp_path / "out.pdf", tmp_path / "in.pdf", tmp_path)
    assert report["pages"][0]["psnr"] > 24 and report["pages"][0]["bytes"]["mask"]
    assert seen["verdict"].startswith("Nothing needs a look")
    add_jpeg(other := pikepdf.new(), page.pixels[::-1].copy())
    said = cli("inspect", tmp_path / "out.pdf", "--scan", saved(other, tmp_path / "other.pdf"))
    assert "Look at page 1: marks were lost" in said.stdout


@pytest.fixture
def starved(page, tmp_path):
    for name in (NASTY, legal("line\nand \udcff")):
        save(page.pixels, tmp_path / f"in/{name}.png")
    (tmp_path / legal("in/<b>bad.png")).write_text("no scan")
    mrcdoc.batch(tmp_path / "in", tmp_path / "out", qbg=0.006, title="-$HOME")
    return tmp_path / "out"


@needs_browser
def test_the_review_shows_places_and_commands_that_work(starved, tmp_path):
    assert cli("verify", starved, "--html", tmp_path / "review.html").returncode == 8
    script = """
        const texts = (kind) => [...document.querySelectorAll(kind)].map((one) => one.textContent);
        const widths = [...document.images].map((one) => one.naturalWidth);
        const [commands, headings, failed] = ["pre", "h3", "li"].map(texts);
        return JSON.stringify({widths, commands, headings, failed});"""
    seen = json.loads(answer_of((tmp_path / "review.html").read_text("utf-8"), script, tmp_path))
    assert seen["widths"] == [320] * 4
    assert any(heading.startswith(f"{NASTY}.djvu, page 1") for heading in seen["headings"])
    assert "<b>bad.png" in seen["failed"][0]
    (folder := tmp_path / "redone").mkdir()
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    for command in seen["commands"]:
        call("bash", "-c", command, cwd=folder, env=os.environ | {"PATH": path})
    assert {file.name for file in folder.iterdir()} == {
        f.stem + ".fine.djvu" for f in starved.glob("*.djvu")
    }
    assert "quality=fine" in mrcdoc.inspect(folder / f"{NASTY}.fine.djvu")["settings"]


def test_the_review_of_ten_thousand_documents_is_small(starved, tmp_path):
    with sqlite3.connect(starved / "mrcdoc-manifest.sqlite") as database:
        copy = (
            "INSERT INTO documents (source, format, output, folded_output, status, attention, "
            "record) SELECT ?1, format, ?1, ?1, status, attention, record FROM documents "
            "WHERE status = 'done' LIMIT 1"
        )
        database.executemany(copy, ((b"%d.djvu" % n,) for n in range(9997)))
    for number in range(40):
        os.link(starved / f"{NASTY}.djvu", starved / f"{number}.djvu")
    assert mrcdoc.verify(starved, html=tmp_path / "review.html")["documents"] == 10_000
    assert 1_000_000 < (tmp_path / "review.html").stat().st_size < 5_000_000


def test_the_smallest_readable_setting_is_one_that_every_scan_reached():
    rows = [
        {"codec": codec, "setting": setting, "scans": scans, "bpp": bpp, "f_measure": score}
        for codec, setting, scans, bpp, score in (
            ("scan", "as it is", "2 of 2", 9, 90),
            ("mrcdoc", "defaults", "2 of 2", 0.2, 90),
            ("mrcdoc --qfg", "0.01", "2 of 2", 0.15, 89),
            ("mrcdoc --size", "0.1 bpp", "2 of 2", 0.1, 80),
            ("mrcdoc --size", "0.05 bpp", "1 of 2", 0.05, 95),
            ("JPEG", "0.1 bpp", "2 of 2", 0.1, 90),
        )
    ]
    assert "is mrcdoc --qfg 0.01, at 0.150" in smallest_readable(rows)
    assert smallest_readable([rows[0], rows[3]]).startswith("No setting")
