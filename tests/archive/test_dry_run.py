import numpy as np
from support import cli, printed, save

import mrcdoc


def snapshot(folder):
    return {p: (p.stat().st_mtime_ns, p.is_file() and p.read_bytes()) for p in folder.rglob("*")}


def test_it_says_what_a_run_then_does_and_writes_nothing(tmp_path):
    source, target = tmp_path / "scans", tmp_path / "out"
    for name in ("same", "touched", "changed"):
        save(printed(), source / f"{name}.png")
    done = cli("batch", source, target, "--dry-run")
    assert "3 to do" in done.stdout and not target.exists()
    mrcdoc.batch(source, target, jobs=1)
    (source / "touched.png").touch()
    save(np.roll(printed(), 3), source / "changed.png"), save(printed(), source / "new.png")
    (source / "notes.txt").write_text("no scan"), (source / "broken.png").write_text("no scan")
    before = snapshot(tmp_path)
    planned = mrcdoc.batch(source, target, dry_run=True)["planned"]
    assert snapshot(tmp_path) == before
    assert {file["source"].split(".")[0]: file["action"] for file in planned} == {
        "same": "unchanged",
        "touched": "unchanged",
        "changed": "redo",
        "new": "do",
        "notes": "pass over",
        "broken": "fail",
    }
    summary = mrcdoc.batch(source, target, jobs=1)
    assert [summary[key] for key in ("done", "unchanged", "failed", "passed_over")] == [2, 2, 1, 1]
