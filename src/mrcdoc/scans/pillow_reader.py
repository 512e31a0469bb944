"""PNG, JPEG, JPEG 2000, BMP, PNM, WebP, GIF, AVIF and HEIC, and TIFFs in old codings."""

import importlib
import io
import re
import warnings
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image, ImageFile

from mrcdoc.errors import needs_extra
from mrcdoc.scans import colour, jpeg, jpeg2000, resolution
from mrcdoc.scans.page import MAX_PIXELS, Decoded, Frame, PageRef, check_count, check_size
from mrcdoc.support.arrays import Pixels

# Pillow's own guard would refuse maps that are within ours, which is checked from the header.
if Image.MAX_IMAGE_PIXELS is not None:
    Image.MAX_IMAGE_PIXELS = max(Image.MAX_IMAGE_PIXELS, MAX_PIXELS)
warnings.filterwarnings("ignore", category=UserWarning, module=r"PIL\.(Tiff|Jpeg)ImagePlugin")

_ORIENTATION_TAG = 0x0112
_LONGEST_TEXT = 1 << 20
_PLUGINS = {
    "png": "Png",
    "jpeg": "Jpeg",
    "jpeg2000": "Jpeg2K",
    "bmp": "Bmp",
    "pnm": "Ppm",
    "webp": "WebP",
    "gif": "Gif",
    "avif": "Avif",
    "tiff": "Tiff",
}


@contextmanager
def opened(path: Path, kind: str) -> Iterator[ImageFile.ImageFile]:
    """By the plug-in's own class, since `Image.open` refuses large maps as bombs."""
    if kind == "heic":
        with needs_extra("heic", f"{path}: reading HEIC"):
            from pi_heif import HeifImageFile as reader
    else:
        name = _PLUGINS[kind]
        reader = getattr(importlib.import_module(f"PIL.{name}ImagePlugin"), f"{name}ImageFile")
    with path.open("rb") as file:
        mend = {"jpeg": jpeg.with_its_height, "png": _without_long_text}.get(kind)
        yield reader(io.BytesIO(mend(file.read())) if mend else file)


def frames(path: Path, kind: str) -> list[Frame]:
    with opened(path, kind) as image:
        check_size(path, *image.size)
        # A JPEG's further pictures are previews and depth maps, and this class ignores them.
        count = int(getattr(image, "n_frames", 1))
        check_count(path, count)
        return [Frame(index, *image.size, image.mode == "1") for index in range(count)]


def read(ref: PageRef) -> Decoded:
    with opened(ref.path, ref.kind) as image:
        if ref.index or ref.kind == "heic":
            image.seek(ref.index)
        check_size(ref, *image.size)
        if ref.kind == "jpeg2000":
            header = jpeg2000.header_of(ref.path)
            if header.bits > 8:
                pixels, notes = jpeg2000.deep_pixels(ref.path, header)
            else:
                pixels, notes = pixels_of(image, header.profile)
            return Decoded(pixels, header.dpi, 1, notes)
        if ref.kind == "jpeg":
            return _tagged(image, *_jpeg_pixels(ref.path.read_bytes(), image))
        return _tagged(image, *pixels_of(image, image.info.get("icc_profile")))


def read_jpeg(file: io.BytesIO) -> Decoded:
    from PIL.JpegImagePlugin import JpegImageFile

    image = JpegImageFile(file)
    return _tagged(image, *_jpeg_pixels(file.getvalue(), image))


def _tagged(image: Image.Image, pixels: Pixels, notes: tuple[str, ...]) -> Decoded:
    orientation: Any = image.getexif().get(_ORIENTATION_TAG)
    return Decoded(pixels, _dpi(image), orientation if orientation in range(1, 9) else 1, notes)


def exif_dpi(exif: bytes) -> tuple[float, float] | None:
    holder = Image.Image()
    holder.info["exif"] = exif
    with suppress(SyntaxError, ValueError, OSError):
        return _dpi(holder) if exif else None
    return None


def pixels_of(image: Image.Image, profile: bytes | None) -> tuple[Pixels, tuple[str, ...]]:
    image.load()
    if image.mode.startswith(("I", "F")):
        samples = np.asarray(image)
        grey = colour.to_8_bits(samples, 16)
        if "transparency" in image.info:
            grey[samples == image.info["transparency"]] = 255
        return colour.to_srgb(grey, profile)
    base = (
        "CMYK" if image.mode == "CMYK" else "L" if image.mode in ("1", "L", "LA", "La") else "RGB"
    )
    if not image.has_transparency_data:
        return colour.to_srgb(_array(image, base), profile)
    samples = _array(image, base + "A")
    shown, notes = colour.to_srgb(samples[..., 0] if base == "L" else samples[..., :3], profile)
    return colour.on_white(shown, samples[..., -1]), notes


def _array(image: Image.Image, mode: str) -> Pixels:
    """In bands, because a whole conversion would hold the page four times over."""
    bands = Image.getmodebands(mode)
    pixels = np.empty((image.height, image.width, bands)[: 2 if bands == 1 else 3], np.uint8)
    for top in range(0, image.height, 128):
        band = image.crop((0, top, image.width, min(top + 128, image.height)))
        pixels[top : top + 128] = np.asarray(band if band.mode == mode else band.convert(mode))
    return pixels


def _jpeg_pixels(content: bytes, image: Image.Image) -> tuple[Pixels, tuple[str, ...]]:
    samples = jpeg.Jpeg.of(content).samples()
    # Adobe stores CMYK inverted, and every other program has followed.
    colours = {1: samples[..., 0], 3: samples}.get(samples.shape[2])
    return colour.to_srgb(~samples if colours is None else colours, image.info.get("icc_profile"))


def _without_long_text(content: bytes) -> bytes:
    """Of a PNG. Pillow refuses a file for them."""
    kept, start, total = [content[:8]], 8, 0
    while start < len(content):
        chunk = content[start : start + 12 + int.from_bytes(content[start : start + 4])]
        start += len(chunk)
        if chunk[4:8] in (b"tEXt", b"zTXt", b"iTXt"):
            size = max(len(chunk), _inflated_size(chunk))
            if size >= _LONGEST_TEXT or (total := total + size) > 16 * _LONGEST_TEXT:
                continue
        kept.append(chunk)
    return b"".join(kept)


def _inflated_size(chunk: bytes) -> int:
    """Up to the limit; 0 if its text is not compressed."""
    header = rb"(?s).{4}(zTXt[^\0]*\0.|iTXt[^\0]*\0\x01.[^\0]*\0[^\0]*\0)"
    with suppress(zlib.error):
        if found := re.match(header, chunk):
            return len(zlib.decompressobj().decompress(chunk[found.end() :], _LONGEST_TEXT))
    return 0


def _dpi(image: Image.Image) -> tuple[float, float] | None:
    is_jpeg = image.format == "JPEG"
    has_own = not is_jpeg or image.info.get("jfif_unit") in (1, 2)
    own = _as_numbers(image.info.get("dpi"), 1) if has_own else None
    # Libraries write a default into the JFIF header, and pass the scanner's EXIF through.
    if own and not (is_jpeg and resolution.is_placeholder(own)):
        return own
    exif = image.getexif()
    tags = exif.get(0x011A), exif.get(0x011B, exif.get(0x011A))
    told = _as_numbers(tags, {2: 1.0, 3: 2.54}.get(exif.get(0x0128, 2)))
    return own if own and (not told or resolution.is_placeholder(told)) else told


def _as_numbers(dpi: Any, scale: Any) -> tuple[float, float] | None:
    try:
        return float(dpi[0]) * scale, float(dpi[1]) * scale
    except (TypeError, ValueError, ZeroDivisionError):
        return None
