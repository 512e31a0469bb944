import csv
import hashlib
import json
import shutil
import signal
import socket
import sqlite3
import subprocess
import sys
import time
from contextlib import contextmanager

import numpy as np
import psutil
import pytest
from skimage import data
from support import COMMAND, ON_WINDOWS, call, cli, legal, needs_signals, printed, save, stored_mask

import mrcdoc
from mrcdoc.archive import ledger, local
from mrcdoc.archive.manifest import MANIFEST_NAME
from mrcdoc.archive.scheduling import Task
from mrcdoc.support import memory, system


def numbered(number, width=200):
    return printed((60, width), origin=(10, 5), lines=[f"page {number}"])


def make_tree(root, names):
    for number, name in enumerate(names):
        save(numbered(number), root / name)
    return root


def documents(target):
    return {
        p.relative_to(target).as_posix(): p.read_bytes()
        for p in target.rglob("*.djvu")
        if ".mrcdoc" not in p.parts
    }


def counts(summary):
    return summary["done"], summary["unchanged"], summary["failed"]


def wait_for(condition, seconds=90):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


@pytest.fixture
def source(tmp_path):
    return make_tree(tmp_path / "in", ["a.png", "box/b.png", "box/deep/c.png"])


@pytest.fixture
def target(tmp_path):
    return tmp_path / "out"


@pytest.fixture
def before_cjb2(fake_tool):
    """Run a shell snippet, then the real tool. $WIDTH is that of the page."""
    real = shutil.which("cjb2")
    return lambda snippet: fake_tool(
        "cjb2", f'WIDTH=$(sed -n 3p in.pnm | cut -d" " -f1)\n{snippet}\nexec {real} "$@"'
    )


def test_a_tree_is_mirrored_and_recorded(source, target, tmp_path):
    (source / "box/notes.xml").write_text("<sidecar/>")
    assert counts(mrcdoc.batch(source, target, quality="fine")) == (3, 0, 0)
    assert documents(target).keys() == {"a.djvu", "box/b.djvu", "box/deep/c.djvu"}
    mrcdoc.compress(source / "a.png", tmp_path / "alone.djvu", quality="fine")
    assert documents(target)["a.djvu"] == (tmp_path / "alone.djvu").read_bytes()

    assert cli("manifest", target, "-o", tmp_path / "m.json").returncode == 0
    exported = json.loads((tmp_path / "m.json").read_text())
    first = exported["documents"][0]
    assert (exported["format_version"], first["status"], first["options"]) == (
        1,
        "done",
        {"quality": "fine"},
    )
    assert first["sha256"] == hashlib.sha256(documents(target)["a.djvu"]).hexdigest()
    assert (
        first["sources"][0]["sha256"] == hashlib.sha256((source / "a.png").read_bytes()).hexdigest()
    )
    assert {"mrcdoc", "DjVuLibre"} <= first["tools"].keys()


def test_a_rerun_does_only_what_is_needed(source, target):
    mrcdoc.batch(source, target)
    assert counts(mrcdoc.batch(source, target)) == (0, 3, 0)
    (source / "a.png").touch()
    save(numbered(7), source / "box/b.png")
    save(numbered(8), source / "new.png")
    (target / "box/deep/c.djvu").unlink()
    assert counts(mrcdoc.batch(source, target)) == (3, 1, 0)
    assert np.array_equal(stored_mask(target / "box/b.djvu"), numbered(7))
    assert counts(mrcdoc.batch(source, target, dpi=200)) == (4, 0, 0)


def test_per_folder_pdfs_with_text_and_masks_from_mirrored_folders(page, tmp_path, target):
    for name in ("p1", "p2"):
        save(page.pixels, tmp_path / f"in/book/{name}.tif")
        save(page.truth, tmp_path / f"in/masks/book/{name}.png")
        (tmp_path / f"in/book/{name}.hocr").write_text(
            "<div class='ocr_page'><span class='ocrx_word' title='bbox 9 9 90 "
            f"40'>{name}</span></div>"
        )
    options = {
        "format": "pdf",
        "per": "folder",
        "hocr": tmp_path / "in",
        "mask": tmp_path / "in/masks",
    }
    assert counts(mrcdoc.batch(tmp_path / "in", target, **options)) == (1, 0, 0)
    assert call("pdftotext", target / "book.pdf", "-").split() == [b"p1", b"p2"]
    assert mrcdoc.verify(target)["good"] == 1
    (tmp_path / "in/book/p2.hocr").unlink()
    assert (
        "p2.hocr: is missing"
        in mrcdoc.batch(tmp_path / "in", target, **options)["failures"][0]["error"]
    )


def test_awkward_trees(tmp_path):
    source = make_tree(
        tmp_path / "in",
        ["a.tif", "a.png", legal("\udcff.png"), "=1+1.png", "sub/x.png", "late.tif"],
    )
    if not ON_WINDOWS:
        (source / "sub/loop").symlink_to(source)
        (source / "alias").symlink_to("sub")
        (source / "self").symlink_to("self")
    target = source / "out"
    assert counts(mrcdoc.batch(source, target, format="pdf")) == (6, 0, 0)
    save(numbered(9), source / "late.png")
    assert counts(mrcdoc.batch(source, target, format="pdf")) == (1, 6, 0)
    names = {path.relative_to(target).as_posix()[:-4] for path in target.rglob("*.pdf")}
    assert names == {"a.tif", "a.png", legal("\udcff"), "=1+1", "sub/x", "late", "late.png"}
    assert cli("verify", target).returncode == 0
    assert cli("manifest", target, "-o", tmp_path / "m.csv").returncode == 0
    with (tmp_path / "m.csv").open(encoding="utf-8-sig") as file:
        assert "'=1+1.png" in [row["source"] for row in csv.DictReader(file)]


def test_files_that_it_did_not_write_are_never_replaced(source, target, tmp_path):
    target.mkdir()
    (target / "a.djvu").write_text("precious")
    assert counts(mrcdoc.batch(source, target)) == (2, 0, 1)
    (target / "box/b.djvu").write_text("edited")
    assert counts(mrcdoc.batch(source, target, force=True)) == (1, 0, 2)
    before = documents(target)
    assert (before["a.djvu"], before["box/b.djvu"]) == (b"precious", b"edited")
    other = make_tree(tmp_path / "other", ["box/deep/c.png"])
    assert "made from other scans" in mrcdoc.batch(other, target)["failures"][0]["error"]
    assert documents(target) == before


@pytest.mark.parametrize(
    ("snippet", "settings", "reason"),
    [
        ("kill -SEGV $PPID; exit", {}, "crashed"),
        pytest.param("kill -KILL $PPID; exit", {}, "lack of memory", marks=needs_signals),
        ("sleep 600", {"MRCDOC_TOOL_TIMEOUT": "2"}, "did not finish"),
        ("sleep 600" if ON_WINDOWS else "kill -STOP $PPID; exit", {"timeout": 8}, "hung"),
    ],
)
def test_a_fault_fails_its_document_alone(source, target, before_cjb2, snippet, settings, reason):
    save(numbered(0, 222), source / "bad.png")
    before_cjb2(f'if [ "$WIDTH" = 222 ]; then {snippet}; fi')
    flags = ["--timeout", settings["timeout"]] if "timeout" in settings else []
    result = cli("batch", source, target, "--json", *flags, env={} if flags else settings)
    assert (result.returncode, counts(json.loads(result.stdout))) == (8, (3, 0, 1))
    assert any("bad.png" in line and reason in line for line in result.stderr.splitlines())


def test_output_that_does_not_decode_does_not_count(source, target, fake_tool):
    real = shutil.which("djvused")
    fake_tool("djvused", f'{real} "$@" && sed -i "s/Sjbz/BG44/" out.djvu')
    assert counts(mrcdoc.batch(source, target)) == (0, 0, 3)
    assert not documents(target)


def test_a_bad_page_in_a_book_keeps_the_finished_ones(tmp_path, target, before_cjb2):
    source = make_tree(tmp_path / "in", [f"book/{n}.png" for n in range(6)])
    whole = (source / "book/4.png").read_bytes()
    (source / "book/4.png").write_bytes(whole[:-40])
    before_cjb2(f"echo >> {tmp_path}/calls")
    assert "4.png" in mrcdoc.batch(source, target, per="folder", jobs=1)["failures"][0]["error"]
    (source / "book/4.png").write_bytes(whole)
    assert counts(mrcdoc.batch(source, target, per="folder", jobs=1)) == (1, 0, 0)
    assert len((tmp_path / "calls").read_text()) == 6


def test_kill_9_in_a_long_book(tmp_path, target, before_cjb2):
    source = make_tree(tmp_path / "in", ["cover.png", *(f"book/{n}.png" for n in range(12))])
    mrcdoc.batch(source, tmp_path / "calm", per="folder")
    # mkdir is atomic, so exactly eight pages pass, and then each worker hangs.
    take_turn = f"n=1; until mkdir {tmp_path}/turn$n 2>/dev/null; do n=$((n + 1)); done"
    before_cjb2(f"{take_turn}; [ $n -le 8 ] || sleep 600")
    run = subprocess.Popen([*COMMAND, "batch", source, target, "--per", "folder", "--jobs", "2"])
    try:
        wait_for((tmp_path / "turn10").exists)
        second = cli("batch", source, target)
        workers = psutil.Process(run.pid).children(recursive=True)
    finally:
        run.kill()
        run.wait()
    assert (second.returncode, "another batch" in second.stderr) == (4, True)
    wait_for(
        lambda: not any(w.is_running() and w.status() != psutil.STATUS_ZOMBIE for w in workers)
    )
    assert "book.djvu" not in documents(target)

    before_cjb2(f"echo >> {tmp_path}/later")
    assert mrcdoc.batch(source, target, per="folder")["failed"] == 0
    assert documents(target) == documents(tmp_path / "calm")
    assert len((tmp_path / "later").read_text()) == 5


@pytest.mark.parametrize("renamed", [False, True])
def test_death_on_either_side_of_the_rename(source, target, monkeypatch, renamed):
    mrcdoc.batch(source, target, dpi=100)
    publish = ledger.publish

    def die(*arguments, **keywords):
        if renamed:
            publish(*arguments, **keywords)
        raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(ledger, "publish", die)
        mrcdoc.batch(source, target)
    assert counts(mrcdoc.batch(source, target)) == (3, 0, 0)


def test_verify(source, target):
    mrcdoc.batch(source, target)
    assert cli("verify", target, "--sources").returncode == 0
    content = bytearray((target / "a.djvu").read_bytes())
    content[50] ^= 1
    (target / "a.djvu").write_bytes(content)
    (target / "box/b.djvu").unlink()
    save(numbered(9), source / "box/deep/c.png")
    assert [problem["output"] for problem in mrcdoc.verify(target)["problems"]] == [
        "a.djvu",
        "box/b.djvu",
    ]
    assert mrcdoc.verify(target, sources=True)["good"] == 0
    assert cli("verify", target).returncode == 8


def test_the_summary_lists_pages_worth_a_look(source, target):
    save(
        data.chelsea(),
        source / "busy.png",
    )
    assert [page["output"] for page in mrcdoc.batch(source, target, qbg=0.02)["review"]] == [
        "busy.djvu"
    ]


def test_a_newer_manifest_is_refused(source, target):
    mrcdoc.batch(source, target)
    with sqlite3.connect(target / MANIFEST_NAME) as database:
        database.execute("PRAGMA user_version = 2")
    with pytest.raises(mrcdoc.InputError, match="upgrade"):
        mrcdoc.batch(source, target)


def test_workers_fit_a_containers_limits(tmp_path, monkeypatch):
    monkeypatch.setattr(memory, "_CGROUP", tmp_path)
    monkeypatch.setattr(local, "checked_jobs", lambda _: 64)
    (tmp_path / "cpu.max").write_text("300000 100000")
    (tmp_path / "memory.max").write_text("max")
    assert local.fitting_workers() == 3
    (tmp_path / "memory.max").write_text("2200000000")
    assert local.fitting_workers() == 2


def test_a_timeout_fires_while_other_workers_keep_answering():
    pool, late = local.LocalPool(2), Task(None, time.sleep, (600,), 1)
    try:
        pool.submit(late)
        for _ in range(1000):
            pool.submit(Task(None, time.sleep, (0.01,), 600))
            if (outcome := pool.next_outcome()).task is late:
                break
        assert "hung for 1 s" in outcome.result.reason
    finally:
        pool.close()


@contextmanager
def cluster(tmp_path, *worker_flags):
    if ON_WINDOWS:
        pytest.skip("Dask's scheduler does not start under Wine")
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    address, dask = f"tcp://127.0.0.1:{port}", [sys.executable, "-m", "dask"]
    local_only = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    commands = [[*dask, "scheduler", "--port", str(port), *local_only]]
    commands += [[*dask, "worker", address, "--nthreads", "1", *worker_flags, *local_only]] * 2
    processes = [
        subprocess.Popen(words, cwd=tmp_path, stderr=subprocess.DEVNULL, **system.apart())
        for words in commands
    ]
    try:
        yield address, processes
    finally:
        for process in processes:
            # A nanny that is restarting its worker can miss a gentler signal.
            system.kill_family(process)
            process.wait()


def test_a_cluster_survives_the_death_of_a_worker(tmp_path, target, before_cjb2):
    source = make_tree(tmp_path / "in", [f"{folder}/{n}.png" for folder in "ab" for n in range(8)])
    mrcdoc.batch(source, tmp_path / "calm", per="folder")
    before_cjb2(
        f"echo $PPID >> {tmp_path}/calls; if [ $(wc -l < {tmp_path}/calls) -ge 6 ] && mkdir "
        f"{tmp_path}/killed; then kill -KILL $PPID; fi"
    )
    with cluster(tmp_path, "--no-nanny") as (address, processes):
        assert counts(mrcdoc.batch(source, target, per="folder", scheduler=address)) == (2, 0, 0)
        assert [process.poll() for process in processes].count(-signal.SIGKILL) == 1
    assert documents(target) == documents(tmp_path / "calm")


def test_a_cluster_fails_only_the_document_that_kills_workers(
    tmp_path, target, before_cjb2, monkeypatch
):
    source = make_tree(tmp_path / "in", [f"{n}.png" for n in range(1, 6)])
    save(printed((333, 777)), source / "0.png")
    before_cjb2("if head -c 20 in.pnm | grep -aq '777 333'; then kill -KILL $PPID; fi")
    monkeypatch.setenv("DASK_DISTRIBUTED__SCHEDULER__ALLOWED_FAILURES", "0")
    with cluster(tmp_path) as (address, _):
        assert counts(mrcdoc.batch(source, target, scheduler=address)) == (5, 0, 1)
    assert not (target / "0.djvu").exists()


@pytest.mark.parametrize(("opens_a_book", "started"), [(False, 1), (True, 2)])
def test_a_second_worker_starts_before_a_books_pages_come(monkeypatch, opens_a_book, started):
    workers, real, pool = [], local._Worker, local.LocalPool(3)
    monkeypatch.setattr(local, "_Worker", lambda *given: workers.append(1) or real(*given))
    try:
        pool.submit(Task(None, abs, (-1,), 600, opens_a_book=opens_a_book))
        assert (pool.next_outcome().result, len(workers)) == (1, started)
    finally:
        pool.close()
