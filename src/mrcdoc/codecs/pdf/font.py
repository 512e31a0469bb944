"""A font without visible glyphs, which gives hidden text its metrics and its Unicode."""

import struct

import pikepdf
from pikepdf import Dictionary, Name

ADVANCE, ASCENT, DESCENT = 500, 800, -200  # In thousandths of the font's size.
_MOST_CODES = 0xFFFF


class HiddenFont:
    """Characters get their codes as they appear."""

    def __init__(self, pdf: pikepdf.Pdf) -> None:
        self._pdf = pdf
        self._codes: dict[str, int] = {"\ufffd": 1}
        self.reference = pdf.make_indirect(Dictionary(Type=Name.Font, Subtype=Name.Type0))

    def encode(self, text: str) -> bytes:
        for character in text:
            if character not in self._codes and len(self._codes) < _MOST_CODES:
                self._codes[character] = len(self._codes) + 1
        return struct.pack(f">{len(text)}H", *(self._codes.get(character, 1) for character in text))

    def finish(self) -> None:
        pdf, name, program = self._pdf, Name("/Hidden"), _truetype()
        descriptor = Dictionary(
            Type=Name.FontDescriptor,
            FontName=name,
            Flags=5,
            FontBBox=[0, DESCENT, ADVANCE, ASCENT],
            ItalicAngle=0,
            Ascent=ASCENT,
            Descent=DESCENT,
            CapHeight=ASCENT,
            StemV=80,
            FontFile2=pdf.make_stream(program, Length1=len(program)),
        )
        glyphs = Dictionary(
            Type=Name.Font,
            Subtype=Name.CIDFontType2,
            BaseFont=name,
            CIDSystemInfo=Dictionary(Registry="Adobe", Ordering="Identity", Supplement=0),
            FontDescriptor=pdf.make_indirect(descriptor),
            DW=ADVANCE,
            CIDToGIDMap=pdf.make_stream(b"\0\0" + b"\0\1" * len(self._codes)),
        )
        self.reference.BaseFont = name
        self.reference.Encoding = Name("/Identity-H")
        self.reference.DescendantFonts = [pdf.make_indirect(glyphs)]
        self.reference.ToUnicode = pdf.make_stream(self._to_unicode())

    def _to_unicode(self) -> bytes:
        pairs = [
            f"<{code:04X}><{text.encode('utf-16-be').hex()}>" for text, code in self._codes.items()
        ]
        blocks = (pairs[start : start + 100] for start in range(0, len(pairs), 100))
        return (
            "/CIDInit/ProcSet findresource begin 12 dict begin begincmap\n"
            "/CIDSystemInfo<</Registry(Adobe)/Ordering(UCS)/Supplement 0>>def\n"
            "/CMapName/Adobe-Identity-UCS def/CMapType 2 def\n"
            "1 begincodespacerange<0000><FFFF>endcodespacerange\n"
            + "".join(
                f"{len(block)} beginbfchar\n" + "\n".join(block) + "\nendbfchar\n"
                for block in blocks
            )
            + "endcmap CMapName currentdict/CMap defineresource pop end end"
        ).encode()


def _truetype() -> bytes:
    """Two glyphs: .notdef, and one whose outline has no area but spans the text's box."""
    bounds = (0, DESCENT, ADVANCE, ASCENT)
    outline = struct.pack(
        ">5hHH2B4h", 1, *bounds, 1, 0, 1, 1, 0, ADVANCE, DESCENT, ASCENT - DESCENT
    )
    tables = {
        b"cmap": struct.pack(">4HI5H", 0, 1, 1, 0, 12, 6, 10, 0, 0, 0),
        b"glyf": outline,
        b"head": struct.pack(
            ">4I2H2q4h2H3h", 1 << 16, 1 << 16, 0, 0x5F0F3CF5, 3, 1000, 0, 0, *bounds, 0, 8, 2, 0, 0
        ),
        b"hhea": struct.pack(
            ">I3hH11hH", 1 << 16, ASCENT, DESCENT, 0, ADVANCE, 0, 0, ADVANCE, 1, *[0] * 7, 2
        ),
        b"hmtx": struct.pack(">4H", ADVANCE, 0, ADVANCE, 0),
        b"loca": struct.pack(">3H", 0, 0, len(outline) // 2),
        b"maxp": struct.pack(">I14H", 1 << 16, 2, 2, 1, 0, 0, 1, *[0] * 8),
        b"post": struct.pack(">I28x", 3 << 16),
    }
    directory, body = struct.pack(">I4H", 1 << 16, len(tables), 128, 3, 0), b""
    for tag, table in tables.items():
        padded = table + bytes(-len(table) % 4)
        checksum = sum(struct.unpack(f">{len(padded) // 4}I", padded)) % 2**32
        directory += struct.pack(
            ">4s3I", tag, checksum, 12 + 16 * len(tables) + len(body), len(table)
        )
        body += padded
    return directory + body
