"""A stored PDF: its structure by pikepdf, its pixels by PDFium and Pillow."""

import io
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import cv2
import numpy as np
import pikepdf
from PIL import Image

from mrcdoc.codecs.pdf.document import MOVES_KEY, SCALE_KEY
from mrcdoc.codecs.pdf.drawing import GROUP_NAME
from mrcdoc.codecs.pdf.masks import decode_mask
from mrcdoc.codecs.pdf.render import render_page
from mrcdoc.codecs.stored import ForeignError, StoredPage, parsing
from mrcdoc.imaging.layer_grid import enlarge_to_page, reduction_of
from mrcdoc.support.arrays import Array, Pixels
from mrcdoc.support.pdf_entries import entry


class PdfDocument:
    format = "pdf"

    def __init__(self, path: Path) -> None:
        self._path = path
        with self._opened() as pdf:
            if not is_all_ours(pdf):
                raise ForeignError(
                    f"{path}: was not written by mrcdoc; list its images with pdfimages -list"
                )
            self._settings = str(pdf.docinfo.get("/Creator", "")).split(" ", 2)[-1]
            self.pages = [_page(page) for page in pdf.pages]
            self.dictionary_bytes = shared_bytes(layer_streams(p).get("mask") for p in pdf.pages)

    def settings(self) -> str:
        return self._settings

    def render(self, index: int) -> Pixels:
        with parsing(self._path), self._path.open("rb") as file:
            return render_page(file, index, self.pages[index].shape)

    def layers(self, index: int) -> dict[str, Array]:
        with self._opened() as pdf:
            return self._layers(pdf, index)

    def check(self) -> None:
        # PDFium draws a broken image as nothing, so each is decoded by itself.
        with self._opened() as pdf:
            for index, page in enumerate(pdf.pages):
                pikepdf.parse_content_stream(page)
                layers = self._layers(pdf, index)
                if "mask" in layers and not layers["mask"].any():
                    raise ValueError(f"the mask of page {index + 1} is unreadable")

    def _layers(self, pdf: pikepdf.Pdf, index: int) -> dict[str, Array]:
        shape, layers = self.pages[index].shape, dict[str, Array]()
        for name, stream in layer_streams(pdf.pages[index]).items():
            if name == "mask":
                shared = _dictionary(stream)
                layers[name] = decode_mask(
                    stream.read_raw_bytes(), shape, b"" if shared is None else shared.read_bytes()
                )
                continue
            image = _pixels(stream)
            if name == "foreground":
                layers[name] = cv2.resize(image, shape[::-1], interpolation=cv2.INTER_NEAREST)
            elif reduction := reduction_of(shape, image.shape[:2]):
                layers[name] = enlarge_to_page(image, reduction, shape, smooth=True)
            else:
                raise ValueError("its background does not fit its page")
        if "foreground" in layers:
            layers["foreground"][~layers["mask"]] = 255
        return layers

    @contextmanager
    def _opened(self) -> Iterator[pikepdf.Pdf]:
        with parsing(self._path), self._path.open("rb") as file:
            try:
                pdf = pikepdf.open(file, attempt_recovery=False)
            except pikepdf.PasswordError:
                raise ForeignError(f"{self._path}: was not written by mrcdoc compress") from None
            with pdf:
                yield pdf


def is_our_page(pdf: pikepdf.Pdf, page: Any) -> bool:
    """As `compress` wrote it. Other programs add pages to a file and leave its producer."""
    producer = str(entry(pdf.trailer, "/Info", "/Producer"))
    names = entry(page, "/Resources", "/XObject", default={}).keys()
    return producer.startswith("mrcdoc ") and set(names) <= {"/I", "/B"}


def is_all_ours(pdf: pikepdf.Pdf) -> bool:
    return bool(pdf.pages) and all(is_our_page(pdf, page.obj) for page in pdf.pages)


def _pixels(layer: Any) -> Pixels:
    if layer.Filter != "/FlateDecode":
        return np.array(Image.open(io.BytesIO(layer.read_raw_bytes())))
    samples = np.frombuffer(layer.read_bytes(), np.uint8).reshape(layer.Height, layer.Width, -1)
    return np.array(samples[..., 0] if samples.shape[2] == 1 else samples)


def layer_streams(page: Any) -> dict[str, Any]:
    listed = page.Resources.XObject
    listed = entry(listed, GROUP_NAME, "/Resources", "/XObject", default=listed)
    ink, paper = (listed.get(name) for name in ("/I", "/B"))
    is_plain = ink is None or "/Mask" not in ink
    found = {
        "mask": ink if is_plain else ink.Mask,
        "foreground": None if is_plain else ink,
        "background": paper,
    }
    return {name: stream for name, stream in found.items() if stream is not None}


def shared_bytes(masks: Iterable[Any]) -> int:
    shared = (stream for stream in map(_dictionary, masks) if stream is not None)
    return sum({stream.objgen: len(stream.read_bytes()) for stream in shared}.values())


def _dictionary(mask: Any) -> Any:
    return None if mask is None else mask.get("/DecodeParms", {}).get("/JBIG2Globals")


def _page(page: Any) -> StoredPage:
    images = layer_streams(page)
    points_per_pixel = float(page.Contents.read_bytes().split(maxsplit=1)[0])
    width, height = (round(float(side) / points_per_pixel) for side in list(page.MediaBox)[2:])
    # A sliver of a page has a margin, and then only its images know its size.
    if "mask" in images or (images and min(list(page.MediaBox)[2:]) <= 3):
        finest = images["mask" if "mask" in images else "background"]
        width, height = int(finest.Width), int(finest.Height)
    sizes = {
        name: len(images[name].read_raw_bytes()) if name in images else 0
        for name in ("mask", "foreground", "background")
    }
    sizes["text"] = len(page.Contents.read_raw_bytes()) if "/Font" in page.Resources else 0
    grids = {
        name: (int(image.Width), int(image.Height))
        for name, image in images.items()
        if name != "mask"
    }
    scale = 2 if page.get(SCALE_KEY) == 2 else 1
    dpi = round(72 / points_per_pixel / float(page.get("/UserUnit", 1)) / scale, 2)
    return StoredPage(
        width // scale, height // scale, dpi, sizes, grids, scale, str(page.get(MOVES_KEY, ""))
    )
