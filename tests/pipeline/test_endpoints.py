"""Pipes, bytes, streams, images and arrays; and progress."""

import io
import json
import os
import re
import subprocess
import sys

import numpy as np
import pytest
from PIL import Image
from support import COMMAND, call, cli, needs_pty, printed, render, save

import mrcdoc


def made_from(scans, **options):
    report = mrcdoc.compress(scans, stream := io.BytesIO(), **options)
    assert report["bytes"] == len(stream.getvalue())
    return stream.getvalue(), report


def test_every_kind_of_scan_gives_the_same_document(page, scan, tmp_path):
    mrcdoc.compress(scan, tmp_path / "out.pdf", dpi=300)
    content, array = scan.read_bytes(), page.pixels
    deep, clear = (
        array.astype(np.uint16) * 257,
        np.dstack([array, np.full(array.shape[:2], 255, np.uint8)]),
    )
    for given in (content, io.BytesIO(content), Image.open(scan), array, deep, array / 255, clear):
        assert made_from(given, format="pdf", dpi=300)[0] == (tmp_path / "out.pdf").read_bytes()


def test_an_image_keeps_its_resolution_and_orientation(tmp_path):
    tags = Image.Exif()
    tags[274] = 6
    image = Image.open(save(printed(), tmp_path / "a.jpg", (150, 150), exif=tags))
    _, report = made_from(iter([image, ~printed(), Image.fromarray(printed()).convert("P")]))
    found = [(page["source"], page["width"], page["dpi"]) for page in report["pages"]]
    assert found == [
        (str(tmp_path / "a.jpg"), 240, 150),
        ("<scan 2>", 640, 300),
        ("<scan 3>", 640, 300),
    ]
    assert report["warnings"][0].startswith("<scan 2>: it has no dpi tag")


@pytest.mark.parametrize(
    ("scans", "output", "said"),
    [
        (7, io.BytesIO(), "a path, bytes, a binary stream.* not int"),
        ([None], io.BytesIO(), "not NoneType"),
        (io.StringIO("a"), io.BytesIO(), "not a text stream"),
        (np.zeros((4, 4, 5), np.uint8), io.BytesIO(), "an array must be grey"),
        (np.zeros((4, 4), np.int64), io.BytesIO(), "not int64"),
        (b"P4", io.StringIO(), "a path or a binary stream"),
        (b"P4", None, "no file name"),
    ],
)
def test_a_wrong_type_is_told_what_is_accepted(scans, output, said):
    with pytest.raises(mrcdoc.OptionError, match=said):
        mrcdoc.compress(scans, output)


def test_a_stream_gets_nothing_from_a_failure(scan):
    with pytest.raises(mrcdoc.InputError, match=r"^<scan 2>: is not a supported"):
        mrcdoc.compress([scan, b"not a scan"], stream := io.BytesIO())
    assert not stream.getvalue()


def test_pipes(tmp_path):
    source = save(printed(), tmp_path / "a.png")
    done = subprocess.run(
        [*COMMAND, "compress", "-", "--json"], input=source.read_bytes(), capture_output=True
    )
    (tmp_path / "out.djvu").write_bytes(done.stdout)
    assert np.array_equal(render(tmp_path / "out.djvu")[..., 0] == 0, printed())
    assert json.loads(done.stderr)["output"] == "<stdout>"
    assert call(*COMMAND, "compress", source, "-o", "-", "--format", "pdf").startswith(b"%PDF")
    assert cli("compress", source, "--format", "pdf").stdout.startswith(str(tmp_path / "a.pdf"))
    assert cli("compress", source, "--format", "pdf", "-o", tmp_path / "b.djvu").returncode == 2


@needs_pty
def test_no_document_goes_to_a_terminal(scan):
    ours, theirs = os.openpty()
    done = subprocess.run(
        [*COMMAND, "compress", scan, "-o", "-"], stdout=theirs, stderr=subprocess.PIPE
    )
    os.close(ours), os.close(theirs)
    assert (done.returncode, b"terminal" in done.stderr) == (2, True)


def test_the_sidecar_has_each_page_s_text(tmp_path):
    source = save(printed(), tmp_path / "a.png")
    cli("compress", source, source, "-l", "eng", "--sidecar", tmp_path / "a.txt")
    pages = (tmp_path / "a.txt").read_text().split("\f")
    assert [page[:22] for page in pages] == ["Received of the parish"] * 2 + [""]


def test_the_last_page_is_done_only_with_the_file(page, tmp_path):
    calls, output = [], tmp_path / "out.djvu"

    def progress(done, total):
        calls.append((done, total, output.exists()))

    scan = save(page.pixels[:240, :400], tmp_path / "scan.png")
    mrcdoc.compress([scan] * 2, output, size="2k", share_glyphs=True, progress=progress)
    assert calls[-1] == (2, 2, True)
    assert len(calls) > 2 and all(done < 2 and not exists for done, _, exists in calls[:-1])


def test_verbose_names_the_stages_of_one_page(scan):
    lines = cli("compress", scan, "-v").stderr.splitlines()
    assert lines.index("0/1 pages: finding the ink") < lines.index("0/1 pages: coding the layers")


def test_the_types_catch_a_misspelt_key_and_match_the_reports(scan, tmp_path):
    (tmp_path / "use.py").write_text(
        "import mrcdoc\nmrcdoc.compress(b'', quality='fine')['pages'][0]['bytes']['mask'] + 1\n"
        "mrcdoc.compress('a', qualty='fine')\nmrcdoc.optimize('a')['byts']\n"
    )
    checked = subprocess.run(
        [sys.executable, "-m", "mypy", tmp_path / "use.py"], capture_output=True, text=True
    )
    assert re.findall(r":(\d+): error:", checked.stdout) == [
        "3",
        "4",
    ]
    content, report = made_from(scan, format="pdf")
    for found, kind in (
        (report, mrcdoc.CompressReport),
        (report["pages"][0], mrcdoc.PageReport),
        (mrcdoc.optimize(content, io.BytesIO()), mrcdoc.OptimizeReport),
        (mrcdoc.batch(tmp_path, tmp_path.with_name("typed")), mrcdoc.BatchReport),
    ):
        assert kind.__required_keys__ <= found.keys() <= kind.__annotations__.keys()
