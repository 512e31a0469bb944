"""What a user can ask of `compress` and `batch`, checked before any work starts."""

import os
import re
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

from mrcdoc.enhance import ENHANCERS
from mrcdoc.errors import OptionError
from mrcdoc.segment import SEGMENTERS
from mrcdoc.support.system import usable_cores
from mrcdoc.text import facts, page_ranges
from mrcdoc.typed import BatchOptions, CompressOptions, PathLike

CHOICES = {
    "quality": ("small", "standard", "fine"),
    "background": ("keep", "clean", "white"),
    "colour": ("keep", "grey", "bw"),
    "mask_scale": ("auto", "1", "2"),
    "pdf_layers": ("jpeg2000", "jpeg"),
    "rotate": ("auto", "90", "180", "270"),
    "split_order": ("ltr", "rtl"),
}
_RANGES = {"qfg": (0.0, 24.0), "qbg": (0.0, 24.0), "dpi": (25.0, 6000.0), "max_dpi": (25.0, 6000.0)}
_PAGES_MM = {
    "a3": (297, 420),
    "a4": (210, 297),
    "a5": (148, 210),
    "letter": (215.9, 279.4),
    "legal": (215.9, 355.6),
}
_PAGE_SIDE_MM = (10, 5000)
_UNITS = {"": 1, "k": 10**3, "m": 10**6, "g": 10**9, "ki": 2**10, "mi": 2**20, "gi": 2**30}
_NOT_SETTINGS = ("hocr", "outline", "title", "author", "page_labels", "containers", "meta")
_SPELLINGS = {"color": "colour", "gray": "grey"}
_SWITCHES = (
    "share_glyphs",
    "rasterise",
    "containers",
    "drop_signatures",
    "no_matching",
    "drop_blank",
    "force_ocr",
    "deskew",
    "crop",
    "tidy",
    "split",
)


@dataclass(frozen=True)
class Options:
    qfg: float | None = None
    qbg: float | None = None
    quality: str = "standard"
    size: int | None = None
    segmenter: str = "directional"
    mask: tuple[Path, ...] = ()
    enhance: tuple[str, ...] = ()
    background: str = "keep"
    share_glyphs: bool = False
    ocr: str | None = None
    hocr: tuple[Path, ...] = ()
    dpi: float | None = None
    rasterise: bool = False
    pdf_layers: str = "jpeg2000"
    title: str | None = None
    author: str | None = None
    page_labels: str | None = None
    outline: Path | None = None
    mask_scale: str = "auto"
    containers: bool = False
    drop_signatures: bool = False
    no_matching: bool = False
    colour: str = "keep"
    drop_blank: bool = False
    pages: str | None = None
    password: str | None = field(default=None, repr=False)
    force_ocr: bool = False
    rotate: str | None = None
    deskew: bool = False
    crop: bool = False
    max_dpi: float | None = None
    split: bool = False
    split_order: str = "ltr"
    page_size: str | None = None
    meta: tuple[str, ...] = ()

    @classmethod
    def checked(cls, given: Mapping[str, Any], offered: type = CompressOptions) -> "Options":
        """`offered` is the dictionary type that lists a command's options."""
        names = offered.__annotations__
        for name in given.keys() - names:
            if name in BatchOptions.__annotations__:
                if given[name] is None:
                    continue
                use = "goes only" if offered is CompressOptions else "does not go"
                raise OptionError(f"--{name.replace('_', '-')} {use} with optimize; drop it")
            raise OptionError(f"unknown option {name!r}; the options are {', '.join(names)}")
        given = {_SPELLINGS.get(name, name): v for name, v in given.items() if v is not None}
        values = {name: _value(name, value) for name, value in given.items()}
        # Reports and manifests know the text by its older name.
        values["hocr"] = values.get("hocr", ()) + values.pop("text", ())
        if values.pop("tidy", False):
            values = {"rotate": "auto"} | values | {"deskew": True, "crop": True}
        options = cls(**values)
        if options.split_order != cls.split_order and not options.split:
            raise OptionError("--split-order orders the halves of a spread; add --split")
        SEGMENTERS.resolve(options.segmenter)
        for spec in options.enhance:
            ENHANCERS.resolve(spec)
        if options.ocr and options.hocr:
            raise OptionError("--ocr and --text (or --hocr) both supply the text; give one of them")
        if options.force_ocr and not options.ocr:
            raise OptionError("--force-ocr needs the language; add --ocr eng, or another")
        if options.no_matching and options.share_glyphs:
            raise OptionError(
                "--share-glyphs matches shapes, which --no-matching forbids; drop one"
            )
        if options.mask and (
            options.enhance or options.share_glyphs or options.segmenter != cls.segmenter
        ):
            raise OptionError(
                "--mask is used exactly as it is; drop --segmenter, --enhance and --share-glyphs"
            )
        return options

    @property
    def moves_pages(self) -> bool:
        return any((self.rotate, self.deskew, self.crop, self.max_dpi, self.split, self.page_size))

    def page_mm(self) -> tuple[float, float] | None:
        """None also for `same`, which only the pages can tell."""
        return _page_mm(self.page_size or "")

    def changed(self) -> dict[str, Any]:
        """The options that differ from their defaults, as JSON values."""
        defaults = asdict(Options(password=self.password))  # It is never recorded.
        return {
            name: _plain(value) for name, value in asdict(self).items() if value != defaults[name]
        }

    @classmethod
    def recorded(cls, settings: str) -> "Options":
        """The options that decided a document's pages and masks, from what `settings` wrote."""
        recorded = dict(re.findall(r"(\w+)=(\S+)", settings))
        enhance = recorded["enhance"].split(";") if "enhance" in recorded else None
        names = ("segmenter", "quality", "background", "colour", "pages")
        return cls.checked({name: recorded.get(name) for name in names} | {"enhance": enhance})

    def settings(self) -> str:
        """For a document's metadata. It names no file, so that bytes do not depend on paths."""
        changed = replace(self, mask=self.mask and (Path("given"),)).changed()
        shown = {"segmenter": self.segmenter, "quality": self.quality} | changed
        return " ".join(
            f"{name}={';'.join(value) if isinstance(value, list) else value}"
            for name, value in shown.items()
            if name not in _NOT_SETTINGS
        )


def as_paths(paths: PathLike | Iterable[PathLike]) -> tuple[Path, ...]:
    try:
        return (Path(paths),) if isinstance(paths, str | os.PathLike) else tuple(map(Path, paths))
    except TypeError:
        raise OptionError(f"a path or a list of paths is needed, not {paths!r:.60}") from None


def checked_jobs(jobs: int | None) -> int:
    if jobs is None:
        return usable_cores()
    if not isinstance(jobs, int) or not 1 <= jobs <= 1024:
        raise OptionError(f"--jobs must be a whole number from 1 to 1024, not {jobs!r}")
    return jobs


def _value(name: str, value: Any) -> Any:
    flag = "--" + name.replace("_", "-")
    if name in ("mask_scale", "rotate") and type(value) is int:
        value = str(value)
    if name == "rotate" and value == "0":
        return None
    if name == "meta":
        return facts.checked(value)
    if name == "page_size":
        value = "".join(str(value).lower().replace("×", "x").split())
        if value != "same" and not _page_mm(value):
            raise OptionError(
                f"{flag} must be {', '.join(_PAGES_MM)}, same, or a size such as 170x240mm with "
                f"sides from {_PAGE_SIDE_MM[0]} to {_PAGE_SIDE_MM[1]}; not {value!r}"
            )
    if name == "colour":
        value = _SPELLINGS.get(str(value), value)
    if name == "pages":
        is_list = isinstance(value, Iterable) and not isinstance(value, str)
        value = ",".join(map(str, value)) if is_list else "".join(str(value).split())
        page_ranges.spans(value)
    if name in CHOICES and value not in CHOICES[name]:
        raise OptionError(f"{flag} must be one of {', '.join(CHOICES[name])}, not {value!r}")
    if name in _RANGES:
        low, high = _RANGES[name]
        if not isinstance(value, int | float) or not (low <= value <= high and value > 0):
            limits = f"from {low:g} to {high:g}" if low else f"above 0 and at most {high:g}"
            raise OptionError(f"{flag} must be a number {limits}, not {value!r}")
        return float(value)
    if name == "size":
        match = re.fullmatch(r"(\d{1,15}(?:\.\d+)?)\s*([kmg]i?|)b?", str(value).strip().lower())
        if not match or float(match[1]) * _UNITS[match[2]] < 1:
            raise OptionError(
                f"--size must be a number of bytes such as 150k or 2.5M, not {value!r}"
            )
        return int(float(match[1]) * _UNITS[match[2]])
    if name == "ocr" and not re.fullmatch(r"\w[\w/-]*(\+\w[\w/-]*)*", str(value), re.ASCII):
        raise OptionError(f"--ocr must name Tesseract languages such as eng+fra, not {value!r}")
    if name == "enhance":
        specs = value if isinstance(value, Iterable) and not isinstance(value, str) else [value]
        return tuple("".join(str(spec).split()) for spec in specs)
    if name == "segmenter":
        return "".join(str(value).split())
    if name in ("hocr", "text", "mask"):
        return as_paths(value)
    if name == "outline":
        return as_paths([value])[0]
    return bool(value) if name in _SWITCHES else str(value)


def _page_mm(name: str) -> tuple[float, float] | None:
    if not (match := re.fullmatch(r"(\d+(?:\.\d+)?)(?:mm)?x(\d+(?:\.\d+)?)mm", name)):
        return _PAGES_MM.get(name)
    size = float(match[1]), float(match[2])
    return size if _PAGE_SIDE_MM[0] <= min(size) and max(size) <= _PAGE_SIDE_MM[1] else None


def _plain(value: object) -> object:
    if isinstance(value, tuple):
        return [_plain(item) for item in value]
    return str(value) if isinstance(value, Path) else value
