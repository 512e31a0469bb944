import os
import re
import shutil
from pathlib import Path

import cv2
import pytest
from hypothesis import HealthCheck, settings
from support import save

from mrcdoc.evaluate.synthetic.page import degraded_page
from mrcdoc.support.process import tune_process

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    max_examples=25,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")
# Idle threads spin, and take the cores from other tests. Commands that tests start keep OpenCV's.
os.environ["OMP_THREAD_LIMIT"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"
cv2.setNumThreads(1)
tune_process()  # As the command does, which saves many page faults.


@pytest.fixture(scope="session")
def page():
    return degraded_page(1, (560, 760))


@pytest.fixture
def scan(page, tmp_path):
    return save(page.pixels, tmp_path / "scan.tif")


@pytest.fixture(scope="session")
def corpora():
    if not os.environ.get("MRCDOC_CORPORA"):
        pytest.skip("set MRCDOC_CORPORA to run on real scans")
    return Path(os.environ["MRCDOC_CORPORA"])


@pytest.fixture
def fake_tool(tmp_path, monkeypatch):
    """Put a shell script on PATH in place of a tool."""
    folder = tmp_path / "fake-tools"
    folder.mkdir()
    monkeypatch.setenv("PATH", f"{folder}{os.pathsep}{os.environ['PATH']}")

    def install(name, script):
        if os.name == "nt":
            shutil.copy(shutil.which("bridge") or pytest.skip("needs sh"), folder / f"{name}.exe")
            script = re.sub(r"Z:\S*\\(\w+)\.(EXE|exe)", r"\1", script)
            script = re.sub(r"kill -\w+ \$PPID", "exit 222", script)
            script = re.sub(r"Z:(\S*)", lambda path: path[1].replace("\\", "/"), script)
        (folder / name).write_bytes(f"#!/bin/sh\n{script}\n".encode())
        (folder / name).chmod(0o755)

    return install
