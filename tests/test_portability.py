"""With the calls that Windows lacks taken away, in the command and in its workers."""

import json
import os
import shutil
import sys
from pathlib import Path

import psutil
import pytest
from support import cli, printed, save

import mrcdoc
from mrcdoc.support import memory, system

WITHOUT_POSIX = """
import os, signal, subprocess, sys
print("a start-up script may print")
sys.modules["fcntl"] = None
for module, names in (
    (os, "killpg getuid setsid sched_getaffinity symlink fork"),
    (signal, "SIGHUP SIGKILL SIGXFSZ"),
):
    for name in names.split():
        delattr(module, name)
start = subprocess.Popen.__init__
def checked(self, *arguments, **settings):
    assert not settings.get("pass_fds") and not settings.get("start_new_session")
    start(self, *arguments, **settings)
subprocess.Popen.__init__ = checked
"""


@pytest.fixture
def windows(tmp_path):
    (tmp_path / "site").mkdir()
    (tmp_path / "site/sitecustomize.py").write_text(WITHOUT_POSIX)
    return {"PYTHONPATH": os.pathsep.join([str(tmp_path / "site"), *sys.path])}


def test_compress_batch_and_verify(windows, page, tmp_path):
    scan = save(page.pixels, tmp_path / "tree/a.png")
    save(printed(), tmp_path / "tree/b.png")
    for words in (
        ["compress", scan, scan, "--share-glyphs", "-o", tmp_path / "a.djvu"],
        ["compress", tmp_path / "a.djvu"],
        ["batch", tmp_path / "tree", tmp_path / "out"],
        ["verify", tmp_path / "out", "--json"],
    ):
        done = cli(*words, env=windows)
        assert done.returncode == 0, done.stderr
    assert json.loads(done.stdout.partition("\n")[2])["good"] == 2


def test_a_hung_tool_is_killed_with_its_children(windows, scan, fake_tool):
    fake_tool("cjb2", "sleep 600")
    done = cli("compress", scan, env=windows | {"MRCDOC_TOOL_TIMEOUT": "1"}, timeout=60)
    assert "did not finish" in done.stderr


def test_swap_that_cannot_be_measured_is_none(monkeypatch):
    def refuse():
        raise RuntimeError("PdhAddEnglishCounterW failed")

    monkeypatch.setattr(psutil, "swap_memory", refuse)
    assert 0 < memory.available_bytes() <= psutil.virtual_memory().total


def test_a_link_that_cannot_be_followed_becomes_a_copy(tmp_path, monkeypatch):
    (tmp_path / "a").write_text("page")
    real_link = Path.symlink_to
    monkeypatch.setattr(Path, "symlink_to", lambda name, _: real_link(name, "nowhere"))
    system.link(tmp_path / "a", tmp_path / "b")
    assert (tmp_path / "b").read_text() == "page" and not (tmp_path / "nowhere").exists()


def test_scripts_for_tools_keep_their_line_ends(tmp_path, monkeypatch, fake_tool):
    real_open = Path.open

    def as_on_windows(path, mode="r", **settings):
        return real_open(path, mode, **({} if "b" in mode else {"newline": "\r\n"}) | settings)

    fake_tool("djvused", f'cat script > {tmp_path}/seen; exec {shutil.which("djvused")} "$@"')
    scan = save(printed(), tmp_path / "a.png")
    with monkeypatch.context() as patch:
        patch.setattr(Path, "open", as_on_windows)
        mrcdoc.compress(scan, title="A")
    assert b"set-meta\n" in (tmp_path / "seen").read_bytes()


def test_the_lock_excludes_without_fcntl(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "fcntl", None)
    with system.lock(tmp_path / "lock"), pytest.raises(BlockingIOError):
        system.lock(tmp_path / "lock").__enter__()
    with system.lock(tmp_path / "lock"):
        pass
