"""`optimize --in-place`, and resuming."""

import errno
import json
import os
import subprocess
import sys

import numpy as np
import pikepdf
import pytest
from pdfs import add_jpeg, saved
from support import call, cli

import mrcdoc
from mrcdoc.inplace import run

# The process dies, with no chance to tidy up, on entering one of these.
STEPS = {
    "coding": "mrcdoc.inplace.run.code_image",
    "writing": "pikepdf.Pdf.save",
    "comparing": "mrcdoc.inplace.showing.difference",
    "decoding": "mrcdoc.inplace.stored.OptimizedDocument.check",
    "rights": "shutil.copystat",
    "syncing": "os.fsync",
    "renaming": "mrcdoc.inplace.replacing.Original._check_unchanged",
    "syncing the folder": "os.O_RDONLY",
}
KILLED = """
import os, sys, mrcdoc
from unittest import mock
class Death:
    __call__ = __index__ = lambda *a, **k: os._exit(9)
class System:
    O_RDONLY, __getattr__ = Death(), lambda self, name: getattr(os, name)
is_last = sys.argv[1] == "os.O_RDONLY"
with mock.patch(*("mrcdoc.inplace.replacing.os", System()) if is_last else (sys.argv[1], Death())):
    mrcdoc.optimize(sys.argv[2], in_place=True)
"""


def listing(folder):
    return sorted(path.name for path in folder.iterdir())


def scanned_pdf(letter, path, pages=1):
    pdf = pikepdf.new()
    for number in range(pages):
        add_jpeg(pdf, np.roll(letter[:200, :400], number, 1))
    return saved(pdf, path)


@pytest.fixture
def source(letter, tmp_path):
    return scanned_pdf(letter, tmp_path / "a.pdf")


def test_it_keeps_permissions_and_symbolic_links(source, tmp_path):
    source.chmod(0o640)
    (link := tmp_path / "link.pdf").symlink_to(source)
    report = mrcdoc.optimize(link, in_place=True)
    assert source.stat().st_size == report["bytes"] < report["source_bytes"] / 3
    assert (link.is_symlink(), source.stat().st_mode & 0o777) == (True, 0o640)
    assert listing(tmp_path) == ["a.pdf", "link.pdf"]
    before = source.stat()
    assert mrcdoc.optimize(source, in_place=True)["saved_bytes"] == 0
    assert (source.stat().st_ino, source.stat().st_mtime_ns) == (before.st_ino, before.st_mtime_ns)


def test_a_hard_link_needs_force(source, tmp_path):
    os.link(source, other := tmp_path / "b.pdf")
    with pytest.raises(mrcdoc.InputError, match="2 hard links"):
        mrcdoc.optimize(source, in_place=True)
    report = mrcdoc.optimize(source, in_place=True, force=True)
    assert (source.stat().st_size, other.stat().st_size) == (
        report["bytes"],
        report["source_bytes"],
    )


@pytest.mark.parametrize("step", STEPS)
def test_a_kill_leaves_a_whole_file(source, tmp_path, step):
    original = source.read_bytes()
    assert subprocess.run([sys.executable, "-c", KILLED, STEPS[step], source]).returncode == 9
    assert (source.read_bytes() == original) == (step != "syncing the folder")
    assert call("mutool", "draw", "-F", "pgm", "-r", 20, "-o", "-", source)
    mrcdoc.optimize(source, in_place=True)
    assert listing(tmp_path) == ["a.pdf"] and source.stat().st_size < len(original) / 3


def test_a_full_disk_leaves_the_original(source, tmp_path, monkeypatch):
    def full(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    original = source.read_bytes()
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(mrcdoc.OutputError, match="free some space"):
        mrcdoc.optimize(source, in_place=True)
    assert (source.read_bytes(), listing(tmp_path)) == (original, ["a.pdf"])


def test_a_change_meanwhile_is_kept(source, monkeypatch):
    edited = source.read_bytes() + b"% a note\n"
    monkeypatch.setattr(run.OptimizedDocument, "check", lambda self: source.write_bytes(edited))
    with pytest.raises(mrcdoc.InputError, match="changed meanwhile"):
        mrcdoc.optimize(source, in_place=True)
    assert source.read_bytes() == edited


def test_one_failure_does_not_stop_the_rest(source, tmp_path):
    (bad := tmp_path / "bad.pdf").write_bytes(b"%PDF-1.4 and no more")
    done = cli("optimize", bad, tmp_path / "gone.pdf", source, "--in-place", "--json")
    assert done.returncode == 8
    assert ["error" in result for result in json.loads(done.stdout)] == [True, True, False]
    assert (bad.read_bytes(), source.stat().st_size < 8000) == (b"%PDF-1.4 and no more", True)
    assert cli("optimize", bad, source).returncode == 2
    assert cli("optimize", source, "--in-place", "-o", tmp_path / "c.pdf").returncode == 2


def test_an_interrupted_run_codes_no_finished_page_again(letter, tmp_path, monkeypatch):
    source, coded = scanned_pdf(letter, tmp_path / "a.pdf", 5), []
    mrcdoc.optimize(source, tmp_path / "whole.pdf")

    def counted(task, code=run.code_image):
        coded.append(task.ref.number)
        if len(coded) == 4:
            raise KeyboardInterrupt
        return code(task)

    monkeypatch.setattr(run, "code_image", counted)
    with pytest.raises(KeyboardInterrupt):
        mrcdoc.optimize(source, tmp_path / "b.pdf", jobs=1)
    mrcdoc.optimize(source, tmp_path / "b.pdf", jobs=1)
    assert coded == [1, 2, 3, 4, 4, 5]
    assert (tmp_path / "b.pdf").read_bytes() == (tmp_path / "whole.pdf").read_bytes()
    assert listing(tmp_path) == ["a.pdf", "b.pdf", "whole.pdf"]
