"""Find an external program: on PATH, or where its installer puts it."""

import os
import shutil
import sys
from pathlib import Path

# Neither Windows installer adds itself to PATH.
_WINDOWS_ROOTS = ("ProgramFiles", "ProgramFiles(x86)", "LOCALAPPDATA")
_WINDOWS_FOLDERS = ("DjVuLibre", "Tesseract-OCR", "Programs/Tesseract-OCR")
# A program that the Finder or launchd starts has none of these on its PATH.
_MACOS_FOLDERS = ("/opt/homebrew/bin", "/usr/local/bin", "/Applications/DjView.app/Contents/bin")


def find(program: str) -> str | None:
    if sys.platform == "win32":
        # `which` would look in the working folder first, and that may be a stranger's.
        roots = filter(None, map(os.environ.get, _WINDOWS_ROOTS))
        installed = [Path(root, folder) for root in roots for folder in _WINDOWS_FOLDERS]
        folders = [*filter(None, os.get_exec_path()), *map(str, installed)]
        files = (Path(folder.strip('"'), f"{program}.exe") for folder in folders)
        return next((str(file) for file in files if os.path.isfile(file)), None)  # noqa: PTH113
    elsewhere = os.pathsep.join(_MACOS_FOLDERS if sys.platform == "darwin" else ())
    return shutil.which(program) or shutil.which(program, path=elsewhere)


def advice(*, linux: str, macos: str, windows: str) -> str:
    """How to get something on this system."""
    return {"win32": windows, "darwin": macos}.get(sys.platform, linux)
