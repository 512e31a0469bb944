"""What the commands leave behind, and what they do without a place to print."""

import os
import subprocess
import sys

import pikepdf
import pytest
from pdfs import add_jpeg, saved
from support import COMMAND, ON_WINDOWS, call, cli, not_on_windows, printed, save


def test_nothing_is_left_in_the_home_or_the_temporary_folder(page, tmp_path):
    home, temporary, tree = (tmp_path / name for name in ("home", "tmp", "tree"))
    home.mkdir(), temporary.mkdir()
    scan = save(page.pixels, tree / "a.png")
    add_jpeg(pdf := pikepdf.new(), page.pixels)
    env = {"PATH": os.environ["PATH"], "HOME": str(home), "TMPDIR": str(temporary)}
    env = os.environ | env | {"USERPROFILE": str(home)} if ON_WINDOWS else env
    for words in (
        ["compress", scan, "-o", tmp_path / "a.djvu", "--segmenter", "learned", "--mask-scale", 2],
        ["optimize", saved(pdf, tmp_path / "a.pdf"), "--ocr", "eng"],
        ["batch", tree, tmp_path / "out", "--mask-scale", 2, "--no-matching"],
        ["verify", tmp_path / "out", "--html", tmp_path / "a.html"],
    ):
        subprocess.run([*COMMAND, *map(str, words)], env=env, check=True, capture_output=True)
    assert [*home.rglob("*"), *temporary.rglob("*")] == []


@not_on_windows("POSIX shell")
@pytest.mark.parametrize("redirection", [">&-", ">/dev/full", "| true"])
@pytest.mark.parametrize("words", ["--help", "compress a.png -o -", "compress a.png --json"])
def test_a_closed_or_full_stdout(tmp_path, words, redirection):
    save(printed(), tmp_path / "a.png")
    script = f'set -o pipefail; (sleep 0.2; "$@" {words}) {redirection}'
    done = subprocess.run(["bash", "-c", script, "-", *COMMAND], cwd=tmp_path, capture_output=True)
    assert done.returncode == 4 and done.stderr.count(b"\n") == 1
    assert b"standard output: cannot write" in done.stderr


@not_on_windows("preexec_fn")
def test_a_quiet_command_needs_no_stdout(tmp_path):
    done = cli(
        "compress", save(printed(), tmp_path / "a.png"), "-q", preexec_fn=lambda: os.close(1)
    )
    assert (done.returncode, done.stderr) == (0, "")


@not_on_windows("process without threads of its loader")
@pytest.mark.parametrize("output", ["a.djvu", "a.pdf"])
def test_one_job_starts_no_second_thread(scan, tmp_path, output):
    script = (
        "import atexit, psutil; from mrcdoc.cli.main import main; "
        "atexit.register(lambda: print(psutil.Process().num_threads())); main()"
    )
    words = ["compress", scan, "-o", tmp_path / output, "--jobs", 1, "-q", "--mask-scale", 2]
    assert call(sys.executable, "-c", script, *words) == b"1\n"
