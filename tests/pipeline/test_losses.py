"""What a user is told of a loss, and what `--strict` makes of it."""

import json
import shlex

import numpy as np
import pikepdf
import pytest
from pdfs import add_jpeg, saved
from support import ON_WINDOWS, cli, paper, save, scanned, text

import mrcdoc
from mrcdoc.evaluate.synthetic import damage
from mrcdoc.pipeline.losses import in_words

SHAPE = (420, 640)
PRINT, NOTE = text(SHAPE), text(SHAPE, (450, 350), 30, ["paid 1863"])
SOUND = scanned(damage.paint(paper(SHAPE), PRINT, (25,) * 3))
NOTED = scanned(damage.paint(paper(SHAPE), PRINT + NOTE, (25,) * 3))
LOSING = {"qbg": 0.002}  # With a mask that lacks the note, nothing can show it.


@pytest.fixture
def stack(tmp_path):
    """Its second page loses its note. The folder's name needs quoting."""
    for number, pixels in enumerate((SOUND, NOTED, SOUND), 1):
        save(pixels, tmp_path / "it's $HOME" / f"{number}.png", dpi=None)
        save(PRINT > 0.5, tmp_path / "masks" / f"{number}.png")
    return tmp_path / "it's $HOME", tmp_path / "masks"


def test_the_loss_comes_first_with_its_place_and_a_command_that_shows_it(stack, tmp_path):
    scans, masks = stack
    flags = "--mask", masks, "--qbg", LOSING["qbg"], "--json", "--strict"
    done = cli("compress", scans, "-o", tmp_path / "a.djvu", *flags)
    loss, command, assumed, refusal = done.stderr.splitlines()
    assert done.returncode == 9 and "--strict" in refusal
    assert f"{scans / '2.png'}: LOSS on page 2, lower right: writing was" in loss
    assert "300 dpi was assumed, as for 2 more pages" in assumed
    assert json.loads(done.stdout)["losses"] == [loss.removeprefix("mrcdoc: warning: ")]
    typed = command.partition("run: mrcdoc ")[2]
    if ON_WINDOWS:  # From PowerShell's quoting to a POSIX shell's.
        typed = typed.replace("\\", "/").replace("''", "'\\''")
    shown = cli(*shlex.split(typed), cwd=tmp_path)
    assert "Look at page 2:" in shown.stdout and (tmp_path / "loss.html").exists()


def test_strict_raises_only_for_a_loss_and_leaves_the_file(stack, tmp_path):
    scans, masks = stack
    report = mrcdoc.compress(scans / "2.png", tmp_path / "a.pdf", strict=True)
    assert report["warnings"] and not report["losses"]
    with pytest.raises(mrcdoc.LossError) as caught:
        mrcdoc.compress(scans, tmp_path / "b.djvu", mask=masks, strict=True, **LOSING)
    assert caught.value.report["bytes"] == (tmp_path / "b.djvu").stat().st_size


def test_a_strict_batch_fails_again_while_the_document_stands(stack, tmp_path):
    scans, masks = stack
    flags = "--mask", masks, "--qbg", LOSING["qbg"], "--jobs", 1
    assert cli("batch", scans, tmp_path / "out", *flags, "--strict").returncode == 9
    with pytest.raises(mrcdoc.LossError, match="in 1 document") as caught:
        mrcdoc.batch(scans, tmp_path / "out", mask=masks, strict=True, jobs=1, **LOSING)
    assert caught.value.report["unchanged"] == 3
    assert caught.value.report["review"][0]["output"] == "2.djvu"


def test_optimize_and_inspect_name_the_same_page(tmp_path, monkeypatch):
    pdf = pikepdf.new()
    for pixels in (SOUND, NOTED):
        add_jpeg(pdf, pixels, dpi=300)
    source = saved(pdf, tmp_path / "a.pdf")
    monkeypatch.setattr("mrcdoc.retouch.look.evened", lambda *arguments: SOUND)
    monkeypatch.setattr("mrcdoc.pipeline.mending.mender.restored", lambda asked, *others: asked)
    with pytest.raises(mrcdoc.LossError) as caught:
        mrcdoc.optimize(source, tmp_path / "b.pdf", background="clean", strict=True)
    (loss,) = caught.value.report["losses"]
    assert "LOSS on page 2, lower right" in loss
    pages = mrcdoc.inspect(tmp_path / "b.pdf", source)["pages"]
    assert [bool(page["lost_marks"]) for page in pages] == [False, True]


def test_each_ninth_of_a_page_has_its_words():
    corners = np.array([(x, y, x + 10, y + 10) for y in (0, 295, 590) for x in (0, 145, 290)])
    assert ", ".join(in_words(tuple(box), (600, 300)) for box in corners) == (
        "upper left, top, upper right, left, middle, right, lower left, bottom, lower right"
    )
