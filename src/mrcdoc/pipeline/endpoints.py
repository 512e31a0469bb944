"""Whatever a caller gives or wants filled, as files: every later stage deals only in those."""

import io
import os
import shutil
import sys
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from mrcdoc.errors import InputError, OptionError, OutputError, naming, writing
from mrcdoc.scans.page import check_count, check_size
from mrcdoc.support.files import check_target, scratch_folder, whole_file
from mrcdoc.text.contents import outline_text

_ACCEPTED = "a path, bytes, a binary stream, a Pillow image or a NumPy array, or a list of those"
_TIFF_MODES = ("1", "L", "LA", "RGB", "RGBA", "CMYK", "LAB", "I", "I;16", "I;16B", "F")


@dataclass(frozen=True)
class Inputs:
    paths: list[Path]
    names: dict[str, str]
    """What to call each scratch file, in messages and reports."""


@contextmanager
def as_files(scans: object, kind: str = "scan", may_be_none: bool = False) -> Iterator[Inputs]:
    is_many = isinstance(scans, Iterable) and not (_is_one(scans) or isinstance(scans, Mapping))
    items: Any = scans if is_many else [scans]
    inputs = Inputs([], {})
    with scratch_folder() as folder, naming(inputs.names):
        for number, item in enumerate(items, 1):
            if isinstance(item, str | os.PathLike):
                inputs.paths.append(Path(item))
                continue
            check_count("the scans", number)
            path = folder / f"{number}.scan"
            own = getattr(item, "name", None) or getattr(item, "filename", None)
            inputs.names[str(path)] = own if isinstance(own, str) and own else f"<{kind} {number}>"
            # As `segment_page` and `render` give a mask, True is ink.
            is_mask = kind == "mask" and getattr(item, "dtype", None) == np.bool_
            _save(~item if is_mask else item, path)
            inputs.paths.append(path)
        if not (inputs.paths or may_be_none):
            raise OptionError("no scans were given; name at least one file or folder")
        yield inputs


@contextmanager
def as_document(document: object) -> Iterator[Path]:
    if not isinstance(document, str | os.PathLike | bytes | bytearray | memoryview) and not hasattr(
        document, "read"
    ):
        raise OptionError(
            f"a document must be a path, bytes or a binary stream, not {type(document).__name__}"
        )
    with as_files([document], "document") as inputs:
        yield inputs.paths[0]


@contextmanager
def with_files(options: Mapping[str, Any]) -> Iterator[tuple[dict[str, Any], dict[str, str]]]:
    """The options, with files for a mask and an outline that are in memory; and their names."""
    mask, outline = options.get("mask"), options.get("outline")
    with as_files(() if mask is None else mask, "mask", True) as masks, scratch_folder() as folder:
        given, names = dict(options, mask=masks.paths), dict(masks.names)
        if isinstance(outline, Iterable) and not isinstance(outline, str):
            given["outline"], names[str(folder / "outline")] = folder / "outline", "<outline>"
            (folder / "outline").write_text(outline_text(outline), "utf-8")
        with naming(names):
            yield given, names


def _is_one(item: object) -> bool:
    return isinstance(item, str | bytes | bytearray | memoryview | np.ndarray) or hasattr(
        item, "read"
    )


def _save(item: Any, path: Path) -> None:
    pillow = sys.modules.get("PIL.Image")  # Without it, nobody can have made an image.
    if isinstance(item, bytes | bytearray | memoryview):
        path.write_bytes(bytes(item))
    elif isinstance(item, np.ndarray):
        _save_array(item, path)
    elif pillow and isinstance(item, pillow.Image):
        _save_image(item, path)
    elif hasattr(item, "read"):
        _save_stream(item, path)
    else:
        raise OptionError(f"a scan must be {_ACCEPTED}, not {type(item).__name__}")


def _save_stream(stream: Any, path: Path) -> None:
    with path.open("wb") as file:
        while True:
            try:
                part = "" if isinstance(stream, io.TextIOBase) else stream.read(1 << 20)
            except (OSError, ValueError) as error:
                raise InputError(f"{path}: cannot be read ({error}); check it") from error
            if isinstance(part, str):
                raise OptionError(f"a scan must be {_ACCEPTED}, not a text stream; open it as 'rb'")
            if not part:
                return
            file.write(part)


def _save_array(array: Any, path: Path) -> None:
    import tifffile

    channels = array.shape[2] if array.ndim == 3 else 1
    is_sample = array.dtype.name in ("bool", "uint8", "uint16", "float32", "float64")
    if array.ndim not in (2, 3) or channels not in (1, 3, 4) or not is_sample:
        raise OptionError(
            "an array must be grey (height, width), RGB or RGBA (height, width, 3 or 4), and of "
            f"uint8, uint16, floats from 0 to 1, or bool with True for white; not {array.dtype} "
            f"{array.shape}"
        )
    check_size(path, array.shape[1], array.shape[0])
    samples = array.view(np.uint8) * np.uint8(255) if array.dtype == np.bool_ else array
    tifffile.imwrite(
        path,
        samples.reshape(array.shape[:2]) if channels == 1 else samples,
        photometric="minisblack" if channels == 1 else "rgb",
        extrasamples=["unassalpha"] if channels == 4 else None,
    )


def _save_image(image: Any, path: Path) -> None:
    """The frame that it is at, with its resolution, orientation and colour profile."""
    from PIL import Image

    check_size(path, *image.size)
    try:
        plain = image.copy()  # Leaves behind its file's own tags, such as the compression.
        tags = Image.Exif()
        tags[274] = image.getexif().get(274, 1)
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: is damaged or closed ({error}); open it again") from error
    if plain.mode not in _TIFF_MODES or "transparency" in image.info:
        plain = plain.convert("RGBA" if plain.has_transparency_data else "RGB")
    kept = {key: image.info[key] for key in ("dpi", "icc_profile") if image.info.get(key)}
    plain.save(path, "TIFF", compression="raw", exif=tags, **kept)


class Output:
    """A path or a binary stream. Either gets nothing until the document is whole."""

    def __init__(self, given: Any, force: bool) -> None:
        self._force, self._stream = force, given
        self.path = Path(given) if isinstance(given, str | os.PathLike) else None
        own = self.path or getattr(given, "name", None)
        self.name = str(own) if isinstance(own, str | Path) else "<stream>"
        if self.path:
            return
        if not hasattr(given, "write") or isinstance(given, io.TextIOBase):
            raise OptionError(
                f"the output must be a path or a binary stream, not {type(given).__name__}"
            )
        if getattr(given, "closed", False) or not getattr(given, "writable", lambda: True)():
            raise OutputError(f"{self.name}: is not open for writing; open it as 'wb'")
        if getattr(given, "isatty", lambda: False)():
            raise OptionError(
                "a document is not written to a terminal; redirect it, or use -o FILE"
            )

    def check(self, inputs: Iterable[Path]) -> None:
        if self.path:
            check_target(self.path, self._force, inputs)

    @contextmanager
    def whole(self) -> Iterator[Path]:
        if self.path:
            with whole_file(self.path, self._force) as partial:
                yield partial
            return
        with scratch_folder() as folder:
            yield folder / "out"
            with writing(self.name), (folder / "out").open("rb") as file:
                if isinstance(self._stream, io.RawIOBase):  # It may take only a part at a time.
                    rest = memoryview(file.read())
                    while rest:
                        rest = rest[self._stream.write(rest) or 0 :]
                else:
                    shutil.copyfileobj(file, self._stream)
                getattr(self._stream, "flush", lambda: None)()
