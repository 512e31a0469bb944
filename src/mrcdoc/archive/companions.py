"""In a batch, `--mask` and `--text` name folders that mirror the source tree."""

from dataclasses import replace
from pathlib import Path

from mrcdoc.errors import InputError, OptionError
from mrcdoc.pipeline.options import Options
from mrcdoc.support.files import TEXT_SUFFIXES

_MASK_SUFFIXES = (".png", ".tif", ".tiff", ".pbm", ".bmp")


def check_folders(options: Options, source: Path) -> None:
    if len(options.hocr) > 1 or not all(
        folder.is_dir() for folder in (*options.mask, *options.hocr)
    ):
        raise OptionError(
            "in a batch, --mask and --text each name one folder laid out like the source"
        )
    if any(folder.samefile(source) for folder in options.mask):
        raise OptionError("--mask names the source folder itself; keep the masks in another")


def for_scans(
    options: Options, scans: tuple[str, ...], source: Path
) -> tuple[Options, tuple[str, ...]]:
    """The options of one document, and the other files that it is made from."""
    if not (options.mask or options.hocr or options.outline):
        return options, ()
    masks = tuple(
        _beside(folder, scan, _MASK_SUFFIXES) for folder in options.mask for scan in scans
    )
    texts = tuple(_beside(folder, scan, TEXT_SUFFIXES) for folder in options.hocr for scan in scans)
    files = (*masks, *texts, *filter(None, [options.outline]))
    names = tuple(
        str(path.relative_to(source) if path.is_relative_to(source) else path) for path in files
    )
    return replace(options, mask=masks, hocr=texts), names


def _beside(folder: Path, scan: str, suffixes: tuple[str, ...]) -> Path:
    own = folder / scan
    for path in (
        base.with_name(base.name + suffix)
        for base in (own, own.with_suffix(""))
        for suffix in suffixes
    ):
        if path.is_file():
            return path
    raise InputError(f"{own.with_suffix(suffixes[0])}: is missing; add it and run again")
