"""PNG, JPEG, JPEG 2000, BMP, PNM, WebP, GIF and HEIC, and the TIFFs that tifffile cannot decode."""

import importlib
import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image, ImageFile

from mrcdoc.arrays import Pixels
from mrcdoc.errors import needs_extra
from mrcdoc.scans import colour
from mrcdoc.scans.page import MAX_PIXELS, Decoded, PageRef, check_count, check_size

# Pillow's own guard would refuse maps that are within ours, which is checked from the header.
if Image.MAX_IMAGE_PIXELS is not None:
    Image.MAX_IMAGE_PIXELS = max(Image.MAX_IMAGE_PIXELS, MAX_PIXELS)
warnings.filterwarnings("ignore", category=UserWarning, module=r"PIL\.(Tiff|Jpeg)ImagePlugin")

_ORIENTATION_TAG = 0x0112
_PLUGINS = {
    "png": "Png",
    "jpeg": "Jpeg",
    "jpeg2000": "Jpeg2K",
    "bmp": "Bmp",
    "pnm": "Ppm",
    "webp": "WebP",
    "gif": "Gif",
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
        yield reader(file)


def page_indices(path: Path, kind: str) -> list[int]:
    with opened(path, kind) as image:
        check_size(path, *image.size)
        # A JPEG's further pictures are previews and depth maps, and this class ignores them.
        frames = int(getattr(image, "n_frames", 1))
    check_count(path, frames)
    return list(range(frames))


def read(ref: PageRef) -> Decoded:
    with opened(ref.path, ref.kind) as image:
        if ref.index or ref.kind == "heic":
            image.seek(ref.index)
        check_size(ref, *image.size)
        profile = image.info.get("icc_profile") or _jp2_profile(ref)
        pixels, notes = pixels_of(image, profile)
        if ref.kind == "jpeg" and _ends_early(ref.path, image):
            raise ValueError("its data ends before its last rows")
        orientation: Any = image.getexif().get(_ORIENTATION_TAG)
        return Decoded(pixels, _dpi(image), orientation if orientation in range(1, 9) else 1, notes)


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


def _ends_early(path: Path, image: Image.Image) -> bool:
    """A cut JPEG that a repair tool closed decodes without complaint, its end filled with grey.

    Bytes added before the end marker then become pixels; in a whole file they change nothing.
    """
    if set(np.ravel(np.array(image.getpixel((image.width - 1, image.height - 1))))) - {127, 128}:
        return False
    content = path.read_bytes()
    end = content.rfind(b"\xff\xd9")
    padded = content[:end] + bytes(range(1, 255)) * 4 + content[end:]
    return Image.open(io.BytesIO(padded)).tobytes() != image.tobytes()


def _dpi(image: Image.Image) -> tuple[float, float] | None:
    dpi: Any = image.info.get("dpi")
    if dpi is None or (image.format == "JPEG" and image.info.get("jfif_unit") not in (1, 2)):
        exif = image.getexif()
        scale = {2: 1.0, 3: 2.54}.get(exif.get(0x0128, 2))
        if not (scale and 0x011A in exif):
            return None
        dpi = (exif[0x011A], exif.get(0x011B, exif[0x011A]))
    else:
        scale = 1.0
    try:
        return float(dpi[0]) * scale, float(dpi[1]) * scale
    except (TypeError, ValueError, ZeroDivisionError):
        return None


def _jp2_profile(ref: PageRef) -> bytes | None:
    """Pillow does not report a JP2 file's ICC profile, which library masters often have."""
    if ref.kind != "jpeg2000":
        return None
    with ref.path.open("rb") as file:
        head = file.read(1 << 20)
    box = head.find(b"colr", max(head.find(b"jp2h"), 0))
    if b"jp2h" not in head or box < 4 or head[box + 4] not in (2, 3):
        return None
    return head[box + 7 : box - 4 + int.from_bytes(head[box - 4 : box])]
