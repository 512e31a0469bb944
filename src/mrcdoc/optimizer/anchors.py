"""Find all that lies on a page beside its scan, and must stay there when the scan moves."""

import numpy as np
import pypdfium2.raw as raw

from mrcdoc.geometry import planes
from mrcdoc.geometry.framing import Anchors
from mrcdoc.optimizer import showing
from mrcdoc.scans.page import Embedded, PageRef
from mrcdoc.scans.pdf.annotations import annotations_of
from mrcdoc.scans.pdf.instructions import numbers_of
from mrcdoc.scans.pdf.layout import objects_of, to_shown
from mrcdoc.scans.pdf.source import PdfFile


def anchors_of(ref: PageRef, embedded: Embedded) -> Anchors | None:
    """None if the page paints both beneath its scan and over it."""
    file, index = PdfFile(ref.path, ref.password), ref.number - 1
    with file.opened() as pdf:
        listed = annotations_of(pdf.pages[index].obj)
        boxes = [
            numbers_of(one.get("/Rect"), 4) for one in listed if one.get("/Subtype") != "/Popup"
        ]
    corners = [planes.corners_of(*box) for box in boxes if box]
    with showing.opened_page(file, index) as page, showing.opened_page(file, index) as bare:
        to_own = np.linalg.inv(to_shown(page)).T
        words = (word for line in showing.lines_of(page) for word in line)
        corners += [planes.mapped(planes.corners_of(*word.box), to_own) for word in words]
        for item in objects_of(bare):
            raw.FPDFPageObj_SetIsActive(item, item.type == raw.FPDF_PAGEOBJ_IMAGE)
        if (painted := showing.changed_part(page, bare)) is not None:
            if not embedded.is_painted_first:
                return None
            corners.append(planes.corners_of(*painted.ravel()))
    points = planes.mapped(
        np.reshape(corners, (-1, 2)), np.linalg.inv(np.reshape(embedded.to_page, (3, 3)))
    )
    # What lies far off the scan is off the page too.
    size = np.array([embedded.width, embedded.height])
    return Anchors(tuple(map(tuple, points.clip(-size / 2, 1.5 * size).tolist())))
