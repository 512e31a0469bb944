"""`optimize --in-place`, and resuming."""

import errno
import json
import os
import struct
import subprocess
import sys

import numpy as np
import pikepdf
import pytest
from pdfs import add_jpeg, saved
from support import ON_WINDOWS, call, cli, needs_byte_names, needs_symlinks, not_on_windows

import mrcdoc
from mrcdoc.cli.main import run as run_command
from mrcdoc.optimizer import run

# The process dies, with no chance to tidy up, on entering one of these.
STEPS = {
    "coding": "mrcdoc.optimizer.run.code_image",
    "writing": "pikepdf.Pdf.save",
    "comparing": "mrcdoc.optimizer.gate.compared",
    "decoding": "mrcdoc.optimizer.stored.OptimizedDocument.check",
    "rights": "shutil.copystat",
    "syncing": "os.fsync",
    "renaming": "mrcdoc.optimizer.replacing.Original._check_unchanged",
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
patch = ("mrcdoc.optimizer.replacing.os", System()) if is_last else (sys.argv[1], Death())
with mock.patch(*patch):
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


@needs_symlinks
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


def access_list(user):
    """In Linux's form. It lets that user read."""
    entries = [(1, 6, -1), (2, 4, user), (4, 4, -1), (16, 4, -1), (32, 0, -1)]
    return struct.pack("<I", 2) + b"".join(struct.pack("<HHi", *entry) for entry in entries)


@pytest.mark.parametrize("own", [[], [access_list(1234)]], ids=["none", "its own"])
def test_it_keeps_its_access_list_and_gains_no_other(source, tmp_path, own):
    name = "system.posix_acl_access"
    try:
        os.setxattr(tmp_path, "system.posix_acl_default", access_list(4321))
    except (OSError, AttributeError):
        pytest.skip("this file system has no access lists")
    source.chmod(0o640)
    for entries in own:
        os.setxattr(source, name, entries)
    assert mrcdoc.optimize(source, in_place=True)["saved_bytes"]
    assert [os.getxattr(source, key) for key in os.listxattr(source) if key == name] == own
    assert source.stat().st_mode & 0o777 == 0o640


@not_on_windows("NFS access lists")
def test_an_access_list_that_cannot_be_copied_keeps_the_file(source, monkeypatch):
    original = source.read_bytes()
    lists = {source: {"system.nfs4_acl": b"only its owner"}}
    monkeypatch.setattr("mrcdoc.support.rights.access_lists", lambda path: lists.get(path, {}))
    with pytest.raises(mrcdoc.OutputError, match="access list"):
        mrcdoc.optimize(source, in_place=True)
    assert source.read_bytes() == original


def test_a_read_only_file_needs_force(source):
    source.chmod(0o444)
    with pytest.raises(mrcdoc.OutputError, match="read-only; add --force"):
        mrcdoc.optimize(source, in_place=True)
    assert mrcdoc.optimize(source, in_place=True, force=True)["saved_bytes"]
    assert source.stat().st_mode & 0o777 == 0o444


@pytest.mark.parametrize("keep_date", [False, True])
def test_its_date_is_kept_on_request(source, tmp_path, keep_date):
    os.utime(source, ns=(date := 10**18 + 123_000, date))
    mrcdoc.optimize(source, tmp_path / "b.pdf", keep_date=keep_date)
    assert mrcdoc.optimize(source, in_place=True, keep_date=keep_date)["saved_bytes"]
    assert [path.stat().st_mtime_ns == date for path in tmp_path.iterdir()] == [keep_date] * 2


def test_a_folder_and_its_dry_run(source, tmp_path, capsys):
    original, tree = source.read_bytes(), tmp_path / "tree"
    (tree / "deep/er").mkdir(parents=True)
    taken, others = ["bare", "deep/er/b.PDF"], ["._b.pdf", "mail.eml"]
    for name in taken + others:
        (tree / name).write_bytes(original)
    (tree / "bad.pdf").write_bytes(b"%PDF-1.4 and no more")
    links = {} if ON_WINDOWS else {"link.pdf": source, "loop": tmp_path}
    for name, behind in links.items():
        (tree / name).symlink_to(behind)

    def state():
        return {path: path.lstat().st_mtime_ns for path in [tree, *tree.rglob("*")]}

    before = state()
    assert run_command(["optimize", str(tree), "--in-place", "--dry-run"]) == 8
    said = capsys.readouterr()
    assert state() == before and said.err.count("is a link") == len(links)
    report = mrcdoc.optimize(tree, in_place=True)
    assert [file["output"] for file in report["files"]] == [str(tree / name) for name in taken]
    assert [failure["output"] for failure in report["failures"]] == [str(tree / "bad.pdf")]
    assert (
        report["bytes"] == sum((tree / name).stat().st_size for name in taken) < len(original) / 2
    )
    for name in taken:
        assert (
            f"{tree / name}: would be {(tree / name).stat().st_size / 1000:.1f} kB from" in said.out
        )
    assert {path.read_bytes() for path in (source, *(tree / name for name in others))} == {original}


@pytest.mark.parametrize("how", ["in place", "to another file", "compress"])
@pytest.mark.parametrize("change", [os.remove, lambda path: os.truncate(path, 999)])
def test_a_file_that_changes_is_not_called_damaged(source, tmp_path, how, change):
    def progress(done, total):
        if not done:
            change(source)

    command = mrcdoc.compress if how == "compress" else mrcdoc.optimize
    where = {"in_place": True} if how == "in place" else {"output": tmp_path / "b.pdf"}
    with pytest.raises(mrcdoc.InputError, match="changed meanwhile"):
        command(source, progress=progress, **where)
    assert set(listing(tmp_path)) <= {"a.pdf"}


@needs_byte_names
@pytest.mark.parametrize("revision", [4, 6])
def test_a_password_that_is_not_utf_8(source, tmp_path, revision):
    with pikepdf.open(source) as pdf:
        lock = pikepdf.Encryption(user="sésame", owner="other", R=revision)
        locked = saved(pdf, tmp_path / "b.pdf", encryption=lock)
    with pytest.raises(mrcdoc.InputError, match="password is not UTF-8"):
        mrcdoc.optimize(locked, in_place=True, password=os.fsdecode(b"s\xffsame"))
    assert mrcdoc.optimize(locked, in_place=True, password=os.fsdecode(b"s\xe9same"))["saved_bytes"]
