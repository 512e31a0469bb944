"""The offline page on which a document is checked by eye against its scans."""

import json
from collections.abc import Iterable
from html import escape
from importlib import resources
from typing import Any

import numpy as np

from mrcdoc.codecs.stored import StoredDocument
from mrcdoc.evaluate import markup
from mrcdoc.evaluate.comparing import Pair, cropped
from mrcdoc.evaluate.content_picture import LEGEND, washed
from mrcdoc.evaluate.verdict import verdict
from mrcdoc.pipeline.masks import mask_stages
from mrcdoc.pipeline.options import Options
from mrcdoc.support.arrays import Mask, Pixels

_ADDED, _REMOVED, _KEPT = (230, 30, 30), (0, 110, 255), (150, 150, 150)
# Characters of HTML, which come to under 5 MB a page.
_BUDGETS = {"scan": 1_000_000, "result": 900_000, "mask": 500_000, "shared glyphs": 700_000}
_LAYER_BUDGET, _PATCHES_BUDGET = 200_000, 1_300_000
_PATCH_PX = (320, 200)


def viewer_page(
    name: str,
    stored: StoredDocument,
    facts: list[dict[str, Any]],
    pairs: Iterable[tuple[int, Pair]],
) -> bytes:
    pages = [
        {"number": index + 1, **facts[index], "views": _views(stored, index, pair, facts[index])}
        for index, pair in pairs
    ]
    rows = [
        {
            "page": number,
            **{f"{part} (bytes)": size for part, size in page["bytes"].items()},
            "PSNR (dB)": page["psnr"],
            "marks smeared (%)": page["smeared_percent"],
            "places lost or altered": len(page["lost_marks"]),
        }
        for number, page in enumerate(facts, 1)
    ]
    controls = (resources.files(__package__) / "assets/viewer.html").read_text("utf-8")
    keys = (f'<b style="color:#000;background:rgb{rgb}">{k}</b>' for k, rgb in LEGEND.items())
    controls = controls.replace("{kinds}", " ".join(keys))
    data = json.dumps(pages).replace("<", "\\u003c")
    body = f'<p id="verdict">{escape(verdict(facts))}</p>{controls}'
    body += f"<h2>Bytes and changes</h2>{markup.table(rows)}"
    body += "<p>A higher PSNR is closer to the scan. A mark is smeared if the check has any doubt "
    body += "that it came back.</p>"
    body += f'<script id="pages" type="application/json">{data}</script>'
    return markup.document(name, body, "viewer.js")


def _views(stored: StoredDocument, index: int, pair: Pair, facts: dict[str, Any]) -> dict[str, Any]:
    """Each is the whole page, exact if that fits, and then exact patches where it changed most."""
    pictures = {"scan": pair.scan, "result": pair.drawn, **stored.layers(index)}
    pictures["content map"] = washed(pair.scan)
    if "share_glyphs=True" in stored.settings() and "mask" in pictures:
        pictures["shared glyphs"] = _sharing_changes(pair.scan, pictures["mask"], stored.settings())
    views: dict[str, Any] = {}
    for name, picture in pictures.items():
        address, is_exact = markup.picture_within(picture, _BUDGETS.get(name, _LAYER_BUDGET))
        views[name] = {"address": address, "exact": is_exact, "patches": []}
    spent = 0
    for place in facts["worst_areas"]:
        box = pair.around(place, *_PATCH_PX)
        patches = {
            name: markup.exact_picture(cropped(picture, box, len(picture) // len(pair.scan)))
            for name, picture in pictures.items()
            if not views[name]["exact"] and name in _BUDGETS
        }
        if (spent := spent + sum(map(len, patches.values()))) > _PATCHES_BUDGET:
            break
        for name, address in patches.items():
            views[name]["patches"].append({"box": box, "address": address})
    return views


def _sharing_changes(scan: Pixels, stored_mask: Mask, settings: str) -> Pixels:
    """The recorded settings give the mask as it was before sharing."""
    scale = len(stored_mask) // len(scan)
    unshared = mask_stages(scan, Options.recorded(settings), False, scale)["mask"]()
    palette = np.array([(255, 255, 255), _ADDED, _REMOVED, _KEPT], np.uint8)
    picture: Pixels = palette[stored_mask + 2 * unshared.view(np.uint8)]
    return picture
