"""TIFF: tifffile for structure and most pixels, libtiff (through Pillow) for the old codings."""

import logging
import struct
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import tifffile

from mrcdoc.scans import colour
from mrcdoc.scans.page import Decoded, Frame, PageRef, check_count, check_size
from mrcdoc.support.arrays import Array, Pixels

# What tifffile would log, the checks here turn into errors.
logging.getLogger("tifffile").addHandler(logging.NullHandler())

_MIN_IS_WHITE, _MIN_IS_BLACK, _RGB, _PALETTE, _CMYK, _YCBCR = 0, 1, 2, 3, 5, 6
_LAB, _ICC_LAB = 8, 9
_NOT_A_PAGE = 0b101  # The subfile types of reductions and transparency masks.
_FAX_AND_OLD_JPEG = (2, 3, 4, 6, 32771)
_JPEG_LIKE = (7, 33003, 33005, 34712)
_THUMBNAIL_PX = 256
_FLAT_LEVELS = 8


def frames(path: Path) -> list[Frame]:
    """Full-size images only: no pyramid levels, thumbnails or transparency masks."""
    with tifffile.TiffFile(path) as tiff:
        indices = []
        for index, kind in enumerate(_subfile_types(tiff)):
            indices += [index] * (not kind & _NOT_A_PAGE)
            check_count(path, max(len(indices), index // 16))
        listed: list[Any] = [tiff.pages[index].aspage() for index in indices or [0]]
        chosen = _without_unflagged_reductions(
            [f for f in listed if not f.is_reduced] or listed[:1]
        )
        for frame in chosen:
            check_size(path, frame.imagewidth, frame.imagelength)
        return [Frame(f.index, f.imagewidth, f.imagelength, f.bitspersample == 1) for f in chosen]


def _subfile_types(tiff: Any) -> Iterator[int]:
    """Of each directory, without parsing it, so that too long a file is refused at once."""
    layout, file = tiff.tiff, tiff.filehandle
    offset, seen = tiff.pages.first.offset, set()
    while offset and offset not in seen:
        seen.add(offset)
        try:
            file.seek(offset)
            (count,) = struct.unpack(layout.tagnoformat, file.read(layout.tagnosize))
            tags = file.read(min(count, 4096) * layout.tagsize)
            (offset,) = struct.unpack(layout.offsetformat, file.read(layout.offsetsize))
        except struct.error:
            raise ValueError("its list of pages is cut short") from None
        # Tags are in order, and this is the lowest.
        code, kind, _, value = struct.unpack_from(layout.tagheaderformat, tags)
        is_flagged = code == 254 and kind in (3, 4)
        yield struct.unpack_from(layout.byteorder + "HI"[kind - 3], value)[0] if is_flagged else 0


def _without_unflagged_reductions(frames: list[Any]) -> list[Any]:
    """Some writers do not flag them. A small page is one only if it has the first's shape."""
    first, rest = frames[0], frames[1:]

    def same_shape(frame: Any) -> bool:
        scale = frame.imagewidth / max(first.imagewidth, 1)
        return bool(scale <= 0.51 and abs(frame.imagelength - scale * first.imagelength) <= 2)

    if not rest or not all(map(same_shape, rest)) or any(frame.subfiletype & 2 for frame in rest):
        return frames
    small = all(max(frame.imagewidth, frame.imagelength) <= _THUMBNAIL_PX for frame in rest)
    if not (first.is_tiled or small or len(rest) > 1):
        return frames
    # A dropped page would be lost writing, so the pictures themselves must agree.
    return [first] if all(_looks_like(frame, first) for frame in rest[-1:]) else frames


def _looks_like(small: Any, large: Any) -> bool:
    import cv2

    check_size(large.parent.filename, large.imagewidth, large.imagelength)
    a, b = (
        cv2.resize(
            _pixels(Path(frame.parent.filehandle.path), frame)[0],
            (24, 24),
            interpolation=cv2.INTER_AREA,
        )
        .reshape(576, -1)
        .mean(axis=1)
        for frame in (small, large)
    )
    return bool(np.abs(a - b).mean() <= 1 + 0.35 * b.std())


def read(ref: PageRef) -> Decoded:
    with tifffile.TiffFile(ref.path) as tiff:
        frame: Any = tiff.pages[ref.index].aspage()
        check_size(ref, frame.imagewidth, frame.imagelength)
        orientation = frame.tags.valueof("Orientation", 1)
        pixels, warnings, upright = _pixels(ref.path, frame)
        dpi = _dpi(frame)
        if upright or orientation not in range(1, 9):
            dpi = dpi[::-1] if dpi and orientation in range(5, 9) else dpi
            orientation = 1
        return Decoded(pixels, dpi, int(orientation), warnings)


def _pixels(path: Path, frame: Any) -> tuple[Pixels, tuple[str, ...], bool]:
    """The pixels, any warnings, and whether the orientation tag has been applied."""
    ends = [
        start + size for start, size in zip(frame.dataoffsets, frame.databytecounts, strict=False)
    ]
    if frame.compression != 6 and (not ends or max(ends) > frame.parent.filehandle.size):
        raise ValueError("it is truncated")
    if (
        frame.compression not in _FAX_AND_OLD_JPEG
        and not frame.is_tiled
        and 0 in frame.databytecounts
    ):
        raise ValueError("some of its strips were never written")
    profile = frame.tags.valueof("InterColorProfile")
    needs_libtiff = frame.compression in _FAX_AND_OLD_JPEG or (
        frame.photometric == _YCBCR and frame.compression not in _JPEG_LIKE
    )
    if not needs_libtiff:
        return *_interpret(frame, frame.asarray(squeeze=False, maxworkers=1), profile), False
    return *_by_libtiff(path, frame, profile), True


def _by_libtiff(path: Path, frame: Any, profile: bytes | None) -> tuple[Pixels, tuple[str, ...]]:
    from mrcdoc.scans import pillow_reader

    with pillow_reader.opened(path, "tiff") as image:
        image.seek(frame.index)
        return pillow_reader.pixels_of(image, profile)


def _interpret(frame: Any, stored: Array, profile: bytes | None) -> tuple[Pixels, tuple[str, ...]]:
    # Stored as (planes, depth, rows, columns, interleaved samples).
    samples = stored[0, 0] if len(stored) == 1 else np.moveaxis(stored[:, 0, :, :, 0], 0, -1)
    photometric, bits = int(frame.photometric), int(np.max(frame.bitspersample))
    channels = {
        _MIN_IS_WHITE: 1,
        _MIN_IS_BLACK: 1,
        _PALETTE: 1,
        _RGB: 3,
        _YCBCR: 3,
        _LAB: 3 if samples.shape[2] >= 3 else 1,
        _ICC_LAB: 3 if samples.shape[2] >= 3 else 1,
        _CMYK: 4,
    }.get(photometric)
    if channels is None or samples.shape[2] < channels:
        raise ValueError(f"its colour model, number {photometric}, is not one that scans use")
    if photometric == _PALETTE:
        table = np.asarray(frame.colormap).T
        # Some writers store 8-bit colours in the 16-bit table.
        colours = colour.to_8_bits(table, 16) if table.max() > 255 else table.astype(np.uint8)
        colours = colours[samples[..., 0].astype(np.uint16)]
    elif photometric in (_LAB, _ICC_LAB):
        colours, profile = _from_lab(samples[..., :channels], bits, photometric == _LAB), None
    else:
        colours = colour.to_8_bits(
            samples[..., 0] if channels == 1 else samples[..., :channels], bits
        )
        colours = ~colours if photometric == _MIN_IS_WHITE else colours
    colours, warnings = colour.to_srgb(colours, profile)
    if samples.shape[2] == channels:
        return colours, warnings
    kind, extra = int((*frame.extrasamples, 0)[0]), colour.to_8_bits(samples[..., channels], bits)
    if kind in (1, 2):
        return colour.on_white(colours, extra, kind == 1), warnings
    if np.ptp(extra) < _FLAT_LEVELS:
        return colours, warnings
    # It may be a film scanner's infrared. But if the colours show nothing, the page is in it.
    note = f"its channel {channels + 1} has no stated meaning, and was"
    if np.ptp(colours, axis=(0, 1)).max() < _FLAT_LEVELS:
        shown = colour.on_white(colours, extra) if colours.mean() < 200 else extra
        return shown, (*warnings, f"{note} taken for the picture, since the others are blank")
    if (colours[extra == 0] < _FLAT_LEVELS).all() and np.mean(extra == 0) > 0.2:
        return colour.on_white(colours, extra), (*warnings, f"{note} taken for opacity")
    return colours, (*warnings, f"{note} ignored")


def _from_lab(samples: Array, bits: int, is_signed: bool) -> Pixels:
    """TIFF's Lab is under D50, as ICC's is, and OpenCV's is not."""
    from PIL import Image, ImageCms

    lab = np.zeros((*samples.shape[:2], 3), np.uint8)
    lab[..., : samples.shape[2]] = (samples >> (bits - 8)).astype(np.uint8)
    if not is_signed:
        lab[..., 1 : samples.shape[2]] ^= 0x80
    profiles = ImageCms.createProfile("LAB"), ImageCms.createProfile("sRGB")
    # Little CMS's precomputed table is several levels off at the edge of the gamut.
    transform = ImageCms.buildTransform(*profiles, "LAB", "RGB", flags=ImageCms.Flags.NOOPTIMIZE)
    return np.array(
        transform.apply(Image.frombytes("LAB", (lab.shape[1], len(lab)), lab.tobytes()))
    )


def _dpi(frame: Any) -> tuple[float, float] | None:
    per_inch = {2: 1.0, 3: 2.54}.get(frame.tags.valueof("ResolutionUnit", 2))
    across = frame.tags.valueof("XResolution")
    values = []
    for value in (across, frame.tags.valueof("YResolution", across)):
        pair = value if isinstance(value, tuple) else (value, 1)
        if not per_inch or len(pair) != 2 or not all(pair):
            return None
        values.append(per_inch * pair[0] / pair[1])
    return values[0], values[1]
