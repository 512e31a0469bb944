"""The offline page on which a document is checked by eye against its scans."""

import json
from collections.abc import Iterable
from importlib import resources
from typing import Any

import cv2
import numpy as np

from mrcdoc.arrays import Array, Mask, Pixels
from mrcdoc.codecs.stored import StoredDocument
from mrcdoc.evaluate import markup
from mrcdoc.options import Options
from mrcdoc.pipeline.masks import mask_stages

_ADDED, _REMOVED, _KEPT = (230, 30, 30), (0, 110, 255), (150, 150, 150)


def viewer_page(
    name: str,
    stored: StoredDocument,
    facts: list[dict[str, Any]],
    scans: Iterable[tuple[int, Pixels]],
) -> bytes:
    pages = []
    for index, scan in scans:
        pictures = {"result": stored.render(index), **stored.layers(index)}
        if stored.dictionary_bytes and "mask" in pictures:
            pictures["shared glyphs"] = _sharing_changes(scan, pictures["mask"], stored.settings())
        pages.append(
            {
                "number": index + 1,
                "scan": _address(scan),
                "views": {view: _address(p) for view, p in pictures.items()},
                **facts[index],
            }
        )
    rows = [
        {
            "page": number,
            **page["bytes"],
            "psnr": page["psnr"],
            "smeared_percent": page["smeared_percent"],
        }
        for number, page in enumerate(facts, 1)
    ]
    controls = (resources.files(__package__) / "assets/viewer.html").read_text("utf-8")
    data = json.dumps(pages).replace("<", "\\u003c")
    body = f"{controls}<h2>Bytes and changes</h2>{markup.table(rows)}"
    body += f'<script id="pages" type="application/json">{data}</script>'
    return markup.document(name, body, "viewer.js")


def _sharing_changes(scan: Pixels, stored_mask: Mask, settings: str) -> Pixels:
    """The recorded settings give the mask as it was before sharing."""
    unshared = mask_stages(scan, Options.behind_mask(settings), raw=False)["mask"]()
    palette = np.array([(255, 255, 255), _ADDED, _REMOVED, _KEPT], np.uint8)
    picture: Pixels = palette[stored_mask + 2 * unshared.view(np.uint8)]
    return picture


def _address(picture: Array) -> str:
    if picture.dtype == np.bool_:
        picture = np.negative((~picture).view(np.uint8))
    ordered = picture if picture.ndim == 2 else picture[..., ::-1]
    return markup.png_address(
        cv2.imencode(".png", ordered, [cv2.IMWRITE_PNG_COMPRESSION, 3])[1].tobytes()
    )
