import json
import os
import subprocess
import sys

from support import COMMAND, ON_WINDOWS, call, cli, needs_pty, save

import mrcdoc


def test_json_is_the_python_report(scan):
    printed = json.loads(cli("compress", scan, "--qfg", "0.04", "--dpi", "400", "--json").stdout)
    returned = mrcdoc.compress(scan, qfg=0.04, dpi=400, force=True)
    assert printed | {"seconds": 0} == returned | {"seconds": 0}
    assert b"400 dpi" in call("djvudump", printed["output"])


def test_sample_then_stages(tmp_path):
    assert cli("sample", "-o", "s.png", cwd=tmp_path).returncode == 0
    assert cli("segment", "s.png", "-o", "m.png", "--stages", "steps", cwd=tmp_path).returncode == 0
    names = [path.stem.split("-")[1] for path in sorted((tmp_path / "steps").iterdir())]
    assert names == ["grey", "shadow", "blocks", "su", "segmented", "mask"]


def test_doctor_says_what_is_missing_and_how_to_get_it():
    assert "found    DjVuLibre 3." in cli("doctor").stdout
    bare = cli("doctor", env={"PATH": ""})
    assert bare.returncode == 5
    assert ("installer of Tesseract" if ON_WINDOWS else "apt install tesseract-ocr") in bare.stdout


@needs_pty
def test_a_progress_bar_shows_on_a_terminal_only(scan):
    ours, theirs = os.openpty()
    subprocess.run(
        [*COMMAND, "compress", scan, scan],
        stderr=theirs,
        env=os.environ | {"TERM": "xterm"},
        check=True,
    )
    assert b"/2 pages" in os.read(ours, 1 << 16)
    assert cli("compress", scan, scan, "--force").stderr == ""


def loaded_by(*arguments):
    code = "import sys; from mrcdoc.cli.main import run; run(sys.argv[1:]); print(*sys.modules)"
    return set(call(sys.executable, "-c", code, *arguments).decode().split())


def test_start_up_loads_only_what_it_needs(page, tmp_path):
    scan = save(page.pixels[:240], tmp_path / "few-words.tif")  # More letters would be learnt.
    assert not {"numpy", "cv2"} & loaded_by("compress", "--help")
    assert not {"numba", "scipy", "onnxruntime", "pikepdf"} & loaded_by("compress", scan)
    assert "numba" not in loaded_by("compress", scan, "-o", scan.with_suffix(".pdf"))
