"""A file of hOCR, ALTO or PAGE, told by its content."""

import re
from contextlib import suppress
from pathlib import Path

from lxml import etree

from mrcdoc.errors import InputError
from mrcdoc.text.alto import parse_alto
from mrcdoc.text.decoding import read_text
from mrcdoc.text.hocr import parse_hocr
from mrcdoc.text.page_xml import parse_page
from mrcdoc.text.words import PageText

MAX_XML_BYTES, MAX_XML_ELEMENTS = 100_000_000, 1_000_000
_XML_PARSERS = {"alto": parse_alto, "PcGts": parse_page}
_COMMENT_OR_ELEMENT = re.compile(r"<!--.*?(?:-->|\Z)|<(?:[\w.-]+:)?([A-Za-z][\w.-]*)", re.DOTALL)


def read_pages(path: Path) -> tuple[list[PageText], tuple[str, ...]]:
    """The file's pages, and any warnings."""
    with suppress(OSError):  # Reading it will say what is wrong.
        if path.stat().st_size > MAX_XML_BYTES:
            with path.open("rb") as file:
                if (
                    _root_of(file.read(1 << 16).replace(b"\0", b"").decode("latin-1"))
                    in _XML_PARSERS
                ):
                    raise _too_long(path)
    text, warnings = read_text(path)
    if (root := _root_of(text)) in _XML_PARSERS:
        if len(text) > MAX_XML_BYTES or text.count("<") - text.count("</") > MAX_XML_ELEMENTS:
            raise _too_long(path)
        try:
            pages = _XML_PARSERS[root](_tree(text))
        except (etree.XMLSyntaxError, ValueError) as error:
            raise InputError(
                f"{path}: is damaged or truncated ({error}); export it again"
            ) from error
    else:
        pages = parse_hocr(text)
        is_open = re.search(r"(?i)<html", text[:4000]) and not re.search(
            r"(?i)</(html|body)", text[-4000:]
        )
        if pages and is_open:
            raise InputError(f"{path}: is truncated (it never closes its body); export it again")
    if not pages:
        raise InputError(
            f"{path}: is not hOCR, ALTO or PAGE with a page in it; export one from the OCR tool"
        )
    if any(page.lines and not page.has_boxes for page in pages):
        warnings += (f"{path}: has text without any box, which was spread over its page",)
    return pages, warnings


def _root_of(text: str) -> str:
    return next((match[1] for match in _COMMENT_OR_ELEMENT.finditer(text) if match[1]), "")


def _too_long(path: Path) -> InputError:
    return InputError(
        f"{path}: is past the limit for ALTO and PAGE of {MAX_XML_BYTES // 10**6} MB and "
        f"{MAX_XML_ELEMENTS:,} elements; give a file for each page"
    )


def _tree(text: str) -> etree._Element:
    """Without namespaces. libxml2 bounds depth and expansion, and is not let fetch anything."""
    parser = etree.XMLParser(
        encoding="utf-8", resolve_entities="internal", no_network=True, remove_comments=True
    )
    # OCR programs let control characters through, which XML forbids.
    legal = re.sub(r"[\x00-\x08\x0b\x0c\x0e-\x1f]", " ", text).strip()
    root = etree.fromstring(re.sub(r"\A<\?xml[^>]*>", "", legal).encode("utf-8", "replace"), parser)
    for element in root.iter("*"):
        element.tag = element.tag.rpartition("}")[2]
    return root
