"""A failure is one line and an exit code, and leaves nothing behind."""

import os
import signal
import subprocess
import time
from pathlib import Path

import pytest
from support import COMMAND, ON_WINDOWS, cli, needs_signals, needs_ulimit, printed

from mrcdoc.codecs.formats import coder_for
from mrcdoc.support.model import CodedPage, Metadata


@pytest.fixture
def fails(tmp_path, scan):
    scratch = tmp_path / "scratch"
    scratch.mkdir()

    def check(status, words, *arguments, env=None, **options):
        before = {path: path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()}
        result = cli(
            *arguments, cwd=tmp_path, env={"TMPDIR": str(scratch)} | (env or {}), **options
        )
        assert (result.returncode, result.stdout) == (status, ""), result.stderr
        (line,) = result.stderr.splitlines()
        assert words in line
        assert before == {path: path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()}
        assert not list(scratch.iterdir())

    return check


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--qfg", "-1"], "--qfg must be"),
        (["--qfg", "nan"], "--qfg must be"),
        (["--qfg", "x"], "--qfg"),
        (["--size", "big"], "150k"),
        (["--quality", "best"], "small, standard, fine"),
        (["--segmenter", "magic"], "choose from directional"),
        (["--segmenter", "directional:size=3"], "it takes angles"),
        (["--segmenter", "directional:threshold=x"], "stable or gap"),
        (["--jobs", "0"], "--jobs"),
        (["--tint"], "No such option"),
        (["-o", "out.png"], ".djvu or .pdf"),
    ],
)
def test_bad_options(fails, arguments, words):
    fails(2, words, "compress", "scan.tif", *arguments)


def test_unreadable_inputs(fails, tmp_path):
    (tmp_path / "note.tif").write_text("not a picture")
    fails(3, "note.tif: is not a supported image", "compress", "note.tif")
    fails(3, "two\\nlines.tif: cannot be read", "compress", "two\nlines.tif")


def test_targets(fails, tmp_path, scan):
    (tmp_path / "scan.djvu").write_text("precious")
    fails(4, "--force", "compress", "scan.tif")
    fails(4, "folder does not exist", "compress", "scan.tif", "-o", "nowhere/out.djvu")
    fails(4, "is also an input", "segment", "scan.tif", "-o", "scan.tif", "--force")
    assert cli("compress", scan, "--force").returncode == 0
    assert (tmp_path / "scan.djvu").read_bytes().startswith(b"AT&T")


def test_missing_djvulibre(fails):
    fails(
        5,
        "installer" if ON_WINDOWS else "apt install djvulibre-bin",
        "compress",
        "scan.tif",
        env={"PATH": ""},
    )


@pytest.mark.skipif(ON_WINDOWS or not Path("/dev/full").exists(), reason="needs /dev/full")
@pytest.mark.parametrize("output_format", ["djvu", "pdf"])
def test_a_full_target_is_an_ordinary_error(output_format):
    coder = coder_for(output_format)
    page = CodedPage(640, 240, 300, coder.encode_mask(printed()))
    with pytest.raises(OSError, match="No space"):
        coder.write([page] * 20, Metadata(), Path("/dev/full"))


@needs_ulimit
def test_a_disk_that_fills(fails):
    import resource

    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, 20_000))

    fails(4, "free some space", "compress", "scan.tif", preexec_fn=limit)


@pytest.mark.parametrize("tool", ["cjb2", "c44", "djvumake", "ddjvu"])
def test_a_tool_that_exits_0_with_bad_output(fails, fake_tool, tool):
    fake_tool(tool, "echo junk > out.djvu; echo junk > p1.djvu")
    fails(6, tool, "compress", "scan.tif")


def test_a_tool_that_fails_or_hangs(fails, fake_tool):
    fake_tool("c44", "echo its own words >&2; exit 3")
    fails(6, "its own words", "compress", "scan.tif")
    fake_tool("c44", "sleep 60")
    fails(6, "did not finish", "compress", "scan.tif", env={"MRCDOC_TOOL_TIMEOUT": "1"})


@needs_signals
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_an_interruption(tmp_path, scan, fake_tool, number):
    started, scratch = tmp_path / "started", tmp_path / "scratch"
    scratch.mkdir()
    fake_tool("cjb2", f"touch {started}; sleep 600")
    process = subprocess.Popen(
        [*COMMAND, "compress", scan, scan],
        stderr=subprocess.PIPE,
        text=True,
        env=os.environ | {"TMPDIR": str(scratch)},
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    while not started.exists() and process.poll() is None:
        time.sleep(0.05)
    process.send_signal(number)
    (line,) = process.communicate(timeout=60)[1].splitlines()
    assert (process.returncode, "interrupted" in line) == (128 + number, True)
    assert not [*scratch.iterdir(), *tmp_path.glob("*.djvu"), *tmp_path.glob(".mrcdoc*")]
