"""A folder of scans, with whatever truth lies beside them."""

import re
from dataclasses import dataclass
from fnmatch import fnmatchcase
from pathlib import Path

from mrcdoc.errors import InputError
from mrcdoc.scans.kinds import is_hidden, is_scan, scans_in
from mrcdoc.scans.reading import as_mask, read_single
from mrcdoc.support.arrays import Mask
from mrcdoc.text.decoding import read_text

# NAME_gt, and the contests' NAME_GT, NAME_estGT and (ignored) NAME_skelGT.
_TRUTH = re.compile(r"(.*?)[_-](est|skel)?gt", re.IGNORECASE)
_TRUTH_FOLDER = re.compile(r"(^|[\W_])(gt|ground.?truth|truth)([\W_]|images|$)", re.IGNORECASE)
_LANGUAGES = {
    "en": "eng",
    "fr": "fra",
    "de": "deu",
    "it": "ita",
    "es": "spa",
    "nl": "nld",
    "la": "lat",
    "pt": "por",
}


@dataclass(frozen=True)
class Sample:
    scan: Path
    truth: Path | None
    transcription: str
    """Empty if there is none."""
    warnings: tuple[str, ...] = ()

    def language(self, given: str | None) -> str:
        return given or _LANGUAGES.get(re.split(r"[_-]", self.scan.name)[0].lower(), "eng")


def find_samples(folder: Path, only: list[str]) -> list[Sample]:
    files, truths = scans_in(folder), dict[str, Path]()
    for inner in sorted(folder.iterdir()):
        if inner.is_dir() and _TRUTH_FOLDER.search(inner.name):
            truths |= _truths(
                [p for p in sorted(inner.iterdir()) if not is_hidden(p.name) and is_scan(p)]
            )
    truths |= _truths([path for path in files if _TRUTH.fullmatch(path.stem)])
    samples = [
        Sample(path, truths.get(path.stem.casefold()), *_transcription(path))
        for path in files
        if not _TRUTH.fullmatch(path.stem)
        and any(
            fnmatchcase(name, glob) for glob in only or ["*"] for name in (path.name, path.stem)
        )
    ]
    if not samples:
        raise InputError(
            f"{folder}: no scan there matches {', '.join(only) or 'anything'}; check --only"
        )
    return samples


def read_truth(path: Path, shape: tuple[int, ...] | None = None) -> Mask:
    truth = as_mask(read_single(path))
    if shape and truth.shape != shape[:2]:
        raise InputError(
            f"{path}: is {truth.shape[1]}×{truth.shape[0]}, not {shape[1]}×{shape[0]}; give truth "
            "of the same size"
        )
    return truth


def _truths(paths: list[Path]) -> dict[str, Path]:
    named = ((_TRUTH.fullmatch(path.stem), path) for path in paths)
    return {
        (match[1] if match else path.stem).casefold(): path
        for match, path in named
        if not match or (match[2] or "").lower() != "skel"
    }


def _transcription(scan: Path) -> tuple[str, tuple[str, ...]]:
    path = next(filter(Path.is_file, map(scan.with_suffix, (".txt", ".TXT", ".gt.txt"))), None)
    if path is None:
        return "", ()
    try:
        text, warnings = read_text(path)
    except InputError as error:
        return "", (str(error),)
    if not text.strip():
        return "", (f"{path}: is empty, so its scan is scored as one without a transcription",)
    return text, warnings
