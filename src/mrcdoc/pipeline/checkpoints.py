"""Finished pages that outlive an interrupted run."""

import hashlib
import json
import os
import shutil
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from functools import cache
from importlib import metadata
from pathlib import Path

import cv2

from mrcdoc.errors import DiskFullError, MrcdocError, OutputError, writing
from mrcdoc.pipeline.options import Options
from mrcdoc.pipeline.page import PageTask
from mrcdoc.support import system, tools
from mrcdoc.support.files import PARTIAL_PREFIX
from mrcdoc.support.model import Format
from mrcdoc.support.version import __version__


def checkpoint_name(task: PageTask, hashes: dict[Path, str]) -> str:
    """Named for all that decides the page, so mending one scan keeps the work on the others."""
    contents = [hashes[ref.path] for ref in (task.ref, task.mask) if ref]
    versions = tool_versions(task.output_format, bool(task.options.ocr))
    deciding = [repr(replace(task, options=Options())), task.options.settings(), contents, versions]
    return hashlib.sha256(json.dumps(deciding).encode()).hexdigest()[:32]


@cache
def tool_versions(output_format: Format, with_ocr: bool) -> dict[str, str]:
    packages = [
        tools.DJVULIBRE if output_format == "djvu" else tools.JBIG2ENC,
        *[tools.TESSERACT] * with_ocr,
    ]
    libraries = ["numpy", "pillow", *["pikepdf"] * (output_format == "pdf")]
    return {
        "mrcdoc": __version__,
        "opencv": cv2.__version__,
        **{name: metadata.version(name) for name in libraries},
        **{p.name: tools.version(p) for p in packages if not tools.missing_programs(p)},
    }


@contextmanager
def work_folder(target: Path) -> Iterator[Path]:
    """Private, and beside `target`. Its pages stay if the run is interrupted or the disk fills."""
    name = hashlib.sha256(os.fsencode(target.name)).hexdigest()[:16]
    folder, is_resumable = target.with_name(f"{PARTIAL_PREFIX}{name}.work"), False
    with writing(target):
        folder.mkdir(system.work_folder_mode(), exist_ok=True)
        # Pages that someone else has put there must not get into the document.
        with (probe := target.with_name(f"{folder.name}{os.urandom(4).hex()}")).open("x") as file:
            is_ours = os.fstat(file.fileno()).st_uid == folder.lstat().st_uid
        probe.unlink()
    if folder.is_symlink() or not is_ours:
        raise OutputError(f"{folder}: is in the way and belongs to someone else; remove it")
    with ExitStack() as stack:
        try:
            stack.enter_context(system.lock(folder / "lock"))
        except BlockingIOError:
            raise OutputError(f"{target}: another run is writing it; wait for it to end") from None
        except OSError:
            pass  # Some network drives have no locks.
        try:
            yield folder
        except BaseException as error:
            is_final = isinstance(error, MrcdocError) and not isinstance(error, DiskFullError)
            is_resumable = not is_final and any(folder.glob("*.page"))
            raise
        finally:
            for partial in folder.glob(f"{PARTIAL_PREFIX}*"):
                with suppress(OSError):
                    partial.unlink()
            stack.close()
            if not is_resumable:
                shutil.rmtree(folder, ignore_errors=True)
