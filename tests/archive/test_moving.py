"""Trees that move, reports that must not overwrite, and what a killed run leaves."""

import shutil

import pytest
from support import cli, printed, save

import mrcdoc
from mrcdoc.archive.manifest import MANIFEST_NAME, WORK_NAME, workers_scratch


@pytest.fixture
def done(tmp_path):
    save(printed(), tmp_path / "tree/a.png")
    (tmp_path / "tree/notes.txt").write_text("no scan")
    assert mrcdoc.batch(tmp_path / "tree", tmp_path / "out")["passed_over"] == 1
    return tmp_path / "out"


def test_no_report_replaces_what_matters(done, tmp_path):
    scan, document = tmp_path / "tree/a.png", done / "a.djvu"
    for path in (document, scan, done / MANIFEST_NAME):
        before = path.read_bytes()
        for write in (
            lambda path: mrcdoc.verify(done, html=path, force=True),
            lambda path: mrcdoc.inspect(document, scan, html=path, force=True),
            lambda path: mrcdoc.compress(printed(), tmp_path / "b.djvu", sidecar=path, force=True),
        ):
            with pytest.raises(mrcdoc.OutputError, match="no report may replace"):
                write(path)
        assert path.read_bytes() == before
    document.write_bytes(b"damaged")
    assert cli("verify", done, "--html", document, "--force").returncode == 4
    for _ in range(2):
        mrcdoc.verify(done, html=done / "review.html", force=True)


@pytest.mark.parametrize("is_copied", [False, True])
def test_a_tree_that_has_moved(done, tmp_path, is_copied):
    moved = tmp_path / "elsewhere"
    (shutil.copytree if is_copied else shutil.move)(tmp_path / "tree", moved)
    shutil.rmtree(tmp_path / "tree", ignore_errors=True)
    assert "--scans" in mrcdoc.verify(done, sources=True)["problems"][0]["error"]
    assert cli("verify", done, "--scans", moved).returncode == 0
    assert "1 unchanged, 0 failed, 1 file passed over" in cli("batch", moved, done).stdout
    assert mrcdoc.verify(done, sources=True)["good"] == 1
    save(~printed(), moved / "a.png")
    assert mrcdoc.verify(done, scans=moved)["good"] == 0


def test_a_resumed_run_removes_only_its_partial_files(done, tmp_path):
    (work := done / WORK_NAME / "7").mkdir()
    for name in (".mrcdoc-0123.part", "0123456789abcdef.djvu", "finished.page"):
        (work / name).write_bytes(b"x")
    killed = workers_scratch(done.resolve())
    scratch = killed.__enter__()
    mrcdoc.batch(tmp_path / "tree", done)
    assert [path.name for path in work.iterdir()] == ["finished.page"] and not scratch.exists()
