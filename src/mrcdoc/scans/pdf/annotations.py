"""Make a page's form fields and annotations part of its drawing, and name what that loses."""

import math
import textwrap
from typing import Any

import pikepdf
from pikepdf import Dictionary, Name

from mrcdoc.support.pdf_entries import entry, inherited

_HIDDEN = 2 | 32  # The flags Hidden and NoView.
_DRAWN_BY_PDFIUM = {
    *("/Highlight", "/Underline", "/StrikeOut", "/Squiggly"),
    *("/Ink", "/Square", "/Circle", "/Text"),
}
_NOTHING_TO_DRAW = {"/Link", "/Popup", "/Widget"}
_COLOUR_OPERATORS = {1: "G", 3: "RG", 4: "K"}


def annotations_of(page: Any) -> list[Any]:
    listed = page.get("/Annots")
    return (
        [a for a in listed if isinstance(a, Dictionary)]
        if isinstance(listed, pikepdf.Array)
        else []
    )


def flatten(lone: pikepdf.Pdf) -> list[str]:
    """For a document of one page, in place. Returns what a reader of the result no longer has."""
    page = lone.pages[0].obj
    annotations = [
        lone.make_indirect(a) for a in annotations_of(page) if a.get("/Subtype") != "/Popup"
    ]
    page.Annots = annotations
    lost = [loss for annotation in annotations for loss in _losses(annotation)]
    widgets = [a for a in annotations if a.get("/Subtype") == "/Widget"]
    if widgets:
        lost += _draw_fields(lone, widgets)
    for annotation in annotations:
        kind = str(annotation.get("/Subtype", "/unnamed"))
        if _appearance(annotation) is None and not int(annotation.get("/F", 0)) & _HIDDEN:
            if kind == "/FreeText":
                lost += _write(lone, annotation, _text_of(annotation.get("/Contents", "")))
            _draw_lines(lone, annotation)
            if "/AP" not in annotation and kind not in _DRAWN_BY_PDFIUM | _NOTHING_TO_DRAW:
                lost.append(f"a {kind[1:]} annotation that has no stored appearance")
        if "/OC" in annotation and (appearance := _appearance(annotation)) is not None:
            appearance.OC = annotation.OC
    lone.flatten_annotations("screen")
    return list(dict.fromkeys(lost))


def _losses(annotation: Any) -> list[str]:
    kind, is_hidden = annotation.get("/Subtype"), int(annotation.get("/F", 0)) & _HIDDEN
    if kind == "/Widget" and inherited(annotation, "/FT") == "/Sig":
        return ["its digital signature"] if inherited(annotation, "/V") is not None else []
    if kind == "/Widget":
        return ["its form fields, except as they look"]
    if kind == "/Link":
        return ["its links"]
    if kind in ("/FileAttachment", "/Sound", "/Movie", "/Screen", "/RichMedia", "/3D"):
        return ["the files attached to it"]
    if is_hidden:
        return ["its hidden annotations"]
    if kind != "/FreeText" and str(annotation.get("/Contents", "")).strip():
        return ["the text of its pop-up notes"]
    return ["its annotations, except as they look"]


def _appearance(annotation: Any) -> Any:
    normal = entry(annotation, "/AP", "/N")
    if isinstance(normal, Dictionary):
        return normal.get(annotation.get("/AS", "/Off"))
    return normal


def _draw_fields(lone: pikepdf.Pdf, widgets: list[Any]) -> list[str]:
    """Gives an appearance to the fields that have none, or a stale one."""
    form = lone.Root.get("/AcroForm") or lone.make_indirect(Dictionary())
    lone.Root.AcroForm = form
    is_stale = bool(form.get("/NeedAppearances", False))
    lost = []
    for widget in widgets:
        value, kind = inherited(widget, "/V"), inherited(widget, "/FT")
        if kind == "/Btn":
            if "/AS" not in widget and isinstance(value, Name):
                widget.AS = value
            if "/AP" not in widget and widget.get("/AS", "/Off") != "/Off":
                _write(lone, widget, "X")
        elif kind in ("/Tx", "/Ch") and value is not None:
            text = _text_of(value)
            if "/AP" not in widget or (is_stale and _is_latin(text)):
                lost += _write(lone, widget, text)
    form.Fields, form.NeedAppearances = widgets, False
    return lost


def _text_of(value: Any) -> str:
    if isinstance(value, pikepdf.Array):
        return "\n".join(map(str, value))
    return str(pikepdf.String(value.read_bytes()) if isinstance(value, pikepdf.Stream) else value)


def _is_latin(text: str) -> bool:
    return text.encode("cp1252", "replace").decode("cp1252") == text


def _draw_lines(lone: pikepdf.Pdf, annotation: Any) -> None:
    """Viewers draw these from their description, and PDFium does not."""
    kind = annotation.get("/Subtype")
    if kind in ("/Line", "/PolyLine", "/Polygon"):
        numbers = [float(n) for n in annotation.get("/L" if kind == "/Line" else "/Vertices", [])]
        points = [complex(x, y) for x, y in zip(numbers[::2], numbers[1::2], strict=False)]
        colour = [float(n) for n in annotation.get("/C", [0])]
        if len(points) < 2 or len(colour) not in _COLOUR_OPERATORS:
            return
        width = float(entry(annotation, "/BS", "/W", default=1))
        paths = [points + points[:1] * (kind == "/Polygon")]
        ends = (points[:2], points[:-3:-1])
        for style, (tip, behind) in zip(annotation.get("/LE", []), ends, strict=False):
            if "Arrow" in str(style) and tip != behind:
                barb = (behind - tip) / abs(behind - tip) * 7 * width
                paths.append([tip + barb * (0.87 + 0.5j), tip, tip + barb * (0.87 - 0.5j)])
        content = f"{' '.join(map(str, colour))} {_COLOUR_OPERATORS[len(colour)]} {width} w "
        for first, *rest in paths:
            content += f"{first.real:f} {first.imag:f} m "
            content += "".join(f"{point.real:f} {point.imag:f} l " for point in rest) + "S "
        _set_appearance(lone, annotation, content.encode())


def _write(lone: pikepdf.Pdf, annotation: Any, text: str) -> list[str]:
    """In Helvetica, smaller than asked if it would not fit. Returns what could not be written."""
    box = pikepdf.Rectangle(annotation.Rect)
    style = str(inherited(annotation, "/DA") or entry(lone.Root, "/AcroForm", "/DA")).split()
    size = float(style[style.index("Tf") - 1]) if "Tf" in style[1:] else 0
    size, colour = min(size or 12, max(box.height - 2, 2)), "0 g"
    for operator, count in (("g", 1), ("rg", 3), ("k", 4)):
        if operator in style[count:]:
            colour = " ".join(style[style.index(operator) - count : style.index(operator) + 1])
    while True:
        letters = max(math.floor((box.width - 4) / (0.56 * size)), 1)
        lines = [row for line in text.splitlines() for row in textwrap.wrap(line, letters) or [""]]
        if len(lines) * 1.1 * size <= box.height + 0.2 * size or size < 2:
            break
        size *= 0.9
    is_centred = annotation.get("/Subtype") == "/Widget" and len(lines) == 1
    top = (box.lly + box.ury + size) / 2 if is_centred else box.ury - 1
    content = (
        f"BT {colour} /F {size:f} Tf {1.1 * size:f} TL {box.llx + 2:f} {top + 0.25 * size:f} Td"
    )
    content += "".join(f" <{line.encode('cp1252', 'replace').hex()}>'" for line in lines) + " ET"
    _set_appearance(lone, annotation, content.encode())
    return (
        []
        if _is_latin(text)
        else [f"some letters of {text[:80]!r}, which has no stored appearance"]
    )


def _set_appearance(lone: pikepdf.Pdf, annotation: Any, content: bytes) -> None:
    font = Dictionary(
        Type=Name.Font, Subtype=Name.Type1, BaseFont=Name.Helvetica, Encoding=Name.WinAnsiEncoding
    )
    drawing = lone.make_stream(
        content,
        Subtype=Name.Form,
        BBox=annotation.Rect,
        Resources=Dictionary(Font=Dictionary(F=font)),
    )
    annotation.AP = Dictionary(N=drawing)
