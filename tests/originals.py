"""PDFs to damage, and all that Poppler and MuPDF can get out of one."""

import io
import re
import subprocess
from collections import Counter
from functools import cache

import cv2
import numpy as np
import pikepdf
from pdfs import add_jpeg, annotation
from PIL import Image
from support import paper, scanned, text

from mrcdoc.evaluate.synthetic import damage

SHAPE = (150, 300)
SAVINGS = {
    "plain": {"compress_streams": False},
    "packed": {"object_stream_mode": pikepdf.ObjectStreamMode.generate},
    "linearized": {"linearize": True},
}
ANNOTATIONS = """
var pdf = new PDFDocument(scriptArgs[0]);
for (var n = 0; n < pdf.countPages(); n++) try {
    var all = pdf.findPage(n).get("Annots");
    for (var i = 0; all && i < all.length; i++) print(all.get(i).get("Contents"));
} catch (error) {}
"""


def sheet(words, ground=(235, 228, 210), ink=(25, 25, 30)):
    return scanned(damage.paint(paper(SHAPE, ground), text(SHAPE, (20, 20), 34, words), ink))


@cache
def document(name, saving="plain", with_light_page=False):
    """Two scans with hidden text, a note and an attachment."""
    pdf = pikepdf.new()
    for number in (1, 2):
        colours = ((80, 160, 220), (250, 250, 250)) if with_light_page and number == 2 else ()
        pixels = sheet([f"{name} paid {number}0", "in winter"[:: 3 - 2 * number]], *colours)
        page = add_jpeg(pdf, pixels, extra=f"BT 3 Tr /F 9 Tf 8 38 Td ({name}{number}) Tj ET")
    # Hidden, since MuPDF makes up an icon for a note whose appearance its repair has dropped.
    page.Annots = [annotation(pdf, "Text", [90, 0, 100, 9], "", Contents=f"by {name}", F=2)]
    pdf.attachments[f"{name}.csv"] = f"{name},1,2\n".encode() * 9
    pdf.save(file := io.BytesIO(), deterministic_id=True, **SAVINGS[saving])
    return file.getvalue()


def structure_of(content):
    """The offsets outside the scans' data, where one byte can cost a whole object."""
    is_structure = np.ones(len(content), bool)
    for scan in re.finditer(rb"(?s)\xff\xd8\xff\xe0.*?\xff\xd9", content):
        is_structure[scan.start() + 4 : scan.end() - 4] = False
    return np.flatnonzero(is_structure)


def spoilt(content, how, place, length):
    offsets = structure_of(content)
    at = offsets[int(place * (len(offsets) - 1))]
    if how == "digit":
        digits = [found.start() for found in re.finditer(rb"\d(?= 0 (R|obj))", content)]
        at = digits[int(place * (len(digits) - 1))]
        return content[:at] + b"%d" % (length % 10) + content[at + 1 :]
    filler = {
        "zeros": bytes(length),
        "junk": np.random.default_rng(length).bytes(length),
        "gap": b"",
    }
    return content[:at] if how == "end" else content[:at] + filler[how] + content[at + length :]


def output_of(*argv, **options):
    """Whatever it gives, even if it then fails."""
    return subprocess.run(list(map(str, argv)), capture_output=True, **options).stdout


def gleanings(path, folder):
    """What can be counted, and each page that has marks as the darkness of its detail."""
    folder.mkdir()
    (folder / "annotations.js").write_text(ANNOTATIONS)
    for argv in (
        ["pdftoppm", "-gray", "-r", 100, path, "poppler"],
        ["mutool", "draw", "-i", "-c", "gray", "-r", 100, "-o", "mupdf-%d.pgm", path],
        ["pdfdetach", "-saveall", path],
    ):
        output_of(*argv, cwd=folder)
    # Without a cross-reference table, Poppler takes the line end before `endstream` for data.
    counted = Counter(("attachment", file.read_bytes().rstrip()) for file in folder.glob("*.csv"))
    for kind, argv in {
        "word": ["pdftotext", path, "-"],
        "word by MuPDF": ["mutool", "draw", "-i", "-F", "txt", "-o", "-", path],
        "annotation": ["mutool", "run", folder / "annotations.js", path],
    }.items():
        counted.update((kind, word) for word in output_of(*argv).split())
    pages = []
    for file in folder.glob("*.pgm"):
        if file.stat().st_size and np.ptp(grey := np.array(Image.open(file), np.float32)) > 60:
            detail = cv2.GaussianBlur(grey, (0, 0), 1) - cv2.GaussianBlur(grey, (0, 0), 4)
            pages.append((file.name.split("-")[0], detail))
    return counted, pages


def lacking(before, after):
    """Of two `gleanings`."""

    def is_same(one, other):
        return one.shape == other.shape and abs(np.corrcoef(one.flat, other.flat)[0, 1]) > 0.8

    return list(before[0] - after[0]) + [
        ("page", viewer)
        for viewer, page in before[1]
        if not any(viewer == own and is_same(page, other) for own, other in after[1])
    ]
