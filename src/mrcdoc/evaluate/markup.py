"""Self-contained HTML pages."""

import base64
from html import escape
from importlib import resources

import cv2
import numpy as np

from mrcdoc.evaluate.experiment import Row
from mrcdoc.support.arrays import Array
from mrcdoc.support.tables import columns_of, shown

_WEBP_LONGEST_PX = 16_383
_EXACT_PIXELS_PER_CHARACTER = 2  # No scan packs better than this, so it is not tried.


def document(title: str, body: str, script: str = "") -> bytes:
    """`body` is HTML, and `script` the name of one of our assets."""
    assets = resources.files(__package__) / "assets"
    code = f"<script>{(assets / script).read_text('utf-8')}</script>" if script else ""
    return (
        '<!doctype html><html lang="en"><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width">'
        f"<title>{escape(title)}</title><style>{(assets / 'page.css').read_text('utf-8')}</style>"
        f"<body><h1>{escape(title)}</h1>{body}{code}</body></html>"
    ).encode(errors="backslashreplace")


def table(rows: list[Row]) -> str:
    columns = columns_of(rows)
    head = "".join(f"<th>{escape(column.replace('_', ' '))}</th>" for column in columns)
    lines = (
        "".join(f"<td>{escape(shown(row.get(column)))}</td>" for column in columns) for row in rows
    )
    return f"<table><tr>{head}</tr>{''.join(f'<tr>{line}</tr>' for line in lines)}</table>"


def address_of(content: bytes, kind: str = "png") -> str:
    return f"data:image/{kind};base64," + base64.b64encode(content).decode()


def exact_picture(picture: Array) -> str:
    if picture.dtype == np.bool_:
        return _coded(picture, "png", cv2.IMWRITE_PNG_BILEVEL, 1, cv2.IMWRITE_PNG_COMPRESSION, 7)
    if max(picture.shape) > _WEBP_LONGEST_PX:
        return _coded(picture, "png")
    return _coded(picture, "webp", cv2.IMWRITE_WEBP_QUALITY, 101)


def picture_within(picture: Array, characters: int) -> tuple[str, bool]:
    """Its address, and whether that is exact. Otherwise it is a JPEG, reduced if need be."""
    is_small = picture.shape[0] * picture.shape[1] < _EXACT_PIXELS_PER_CHARACTER * characters
    is_flat = picture.dtype == np.bool_ or len(np.unique(picture[::16, ::16])) < 16
    if (is_small or is_flat) and len(address := exact_picture(picture)) <= characters:
        return address, True
    picture, quality = _as_levels(picture), 85
    while len(address := _coded(picture, "jpeg", cv2.IMWRITE_JPEG_QUALITY, quality)) > characters:
        if quality == 65:
            size = [max(int(0.75 * side), 1) for side in picture.shape[1::-1]]
            picture = cv2.resize(picture, size, interpolation=cv2.INTER_AREA)
        quality = 65
    return address, False


def _as_levels(picture: Array) -> Array:
    return np.negative((~picture).view(np.uint8)) if picture.dtype == np.bool_ else picture


def _coded(picture: Array, kind: str, *settings: int) -> str:
    ordered = _as_levels(picture) if picture.ndim == 2 else picture[..., ::-1]
    return address_of(cv2.imencode(f".{kind}", ordered, settings)[1].tobytes(), kind)
