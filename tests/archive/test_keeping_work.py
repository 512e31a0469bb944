import errno
import json
import os
import shutil
from collections import deque
from unittest import mock

import cv2
import pytest
from support import cli, not_on_windows, printed, save

import mrcdoc
from mrcdoc.archive import steps
from mrcdoc.archive.scheduling import Outcome, run_jobs
from mrcdoc.pipeline.options import Options


def box(root, *texts):
    for text in texts:
        save(printed((60, 200), origin=(10, 5), lines=[text]), root / f"box/{text}.png")
    return root


def batch(source, **options):
    return mrcdoc.batch(source, source.parent / "out", per="folder", jobs=1, **options)


@pytest.mark.parametrize("force", [False, True])
def test_trees_that_share_a_file_keep_their_own_books(tmp_path, force):
    batch(box(tmp_path / "a", "card", "alpha"))
    book = (tmp_path / "out/box.djvu").read_bytes()
    assert (
        "other scans"
        in batch(box(tmp_path / "b", "card", "beta"), force=force)["failures"][0]["error"]
    )
    assert (tmp_path / "out/box.djvu").read_bytes() == book
    assert batch(tmp_path / "a")["unchanged"] == 1


def test_a_tree_may_move_and_grow(tmp_path):
    batch(box(tmp_path / "a", "card", "alpha"))
    assert batch(box((tmp_path / "a").rename(tmp_path / "b"), "more"))["pages"] == 3


def test_a_book_loses_a_page_only_by_force(tmp_path):
    source = box(tmp_path / "in", "one", "two", "three")
    batch(source)
    (source / "box/one.png").rename(source / "box/first.png")
    assert batch(source)["done"] == 1
    (source / "box/two.png").unlink()
    assert "two.png went missing" in batch(box(source, "four"))["failures"][0]["error"]
    assert mrcdoc.verify(tmp_path / "out")["good"] == 1
    (source / "box/four.png").unlink()
    assert batch(source, force=True)["pages"] == 2


def test_documents_without_scans_are_reported_even_when_quiet(tmp_path):
    batch(box(tmp_path / "in", "one"))
    shutil.rmtree(tmp_path / "in/box")
    save(printed(), tmp_path / "in/new/a.png", dpi=None)
    done = cli("batch", tmp_path / "in", tmp_path / "out", "--per", "folder", "-q", "--json")
    assert done.returncode == 0 and (tmp_path / "out/box.djvu").exists()
    for text in (done.stderr, " ".join(json.loads(done.stdout)["warnings"])):
        assert "are gone" in text and "no dpi tag" in text


def test_our_own_output_is_a_scan_only_when_named(tmp_path):
    folder = box(tmp_path / "in", "one", "two") / "box"
    mrcdoc.compress(folder, folder / "book.pdf")
    report = mrcdoc.compress(folder, folder / "book.djvu")
    assert len(report["pages"]) == 2 and "book.pdf: was written by mrcdoc" in report["warnings"][0]
    assert batch(tmp_path / "in")["pages"] == 2
    assert len(mrcdoc.compress(folder / "book.pdf", tmp_path / "again.djvu")["pages"]) == 2


def test_a_full_disk_stops_the_run(tmp_path, fake_tool):
    fake_tool("djvumake", f"echo >> {tmp_path}/calls; echo No space left on device >&2; exit 1")
    done = cli("batch", box(tmp_path / "in", *"abcde"), tmp_path / "out", "--jobs", 1)
    assert done.returncode == 4 and "space" in done.stderr
    assert (tmp_path / "calls").read_text() == "\n"


@not_on_windows("flock")
def test_a_file_system_without_locks_is_not_another_batch(tmp_path, monkeypatch):
    def refuse(*_):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr("fcntl.flock", refuse)
    with pytest.raises(mrcdoc.OutputError, match="cannot be locked"):
        batch(box(tmp_path / "in", "one"))


@pytest.mark.parametrize("pages", [1, 3])
def test_a_scan_that_changes_is_not_called_damaged(tmp_path, monkeypatch, pages):
    for number in range(pages):
        save(printed(), tmp_path / f"in/{number}.png")

    def truncating(folder, make_folder=steps.make_folder):
        os.truncate(tmp_path / "in/0.png", 99)
        make_folder(folder)

    class InThisProcess(deque):
        has_room, submit, close = (lambda self: not self), deque.append, deque.clear

        def next_outcome(self):
            task = self.popleft()
            return Outcome(task, *steps.attempt(cv2.getNumThreads(), task.step, *task.arguments))

    monkeypatch.setattr(steps, "make_folder", truncating)
    names, ended = tuple(f"{number}.png" for number in range(pages)), []
    order = steps.Order(tmp_path / "in", names, (), Options(), "pdf", tmp_path / "work", [])
    listener = mock.Mock(ended=lambda job, result: ended.append(result.reason))
    job = mock.Mock(order=order, begun=None, failure=None, tasks_out=0, seconds=0)
    run_jobs(iter([job]), InThisProcess(), 60, listener)
    assert len(ended) == 1 and "0.png: changed" in ended[0]
