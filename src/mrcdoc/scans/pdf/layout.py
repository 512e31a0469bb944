"""Where a PDF page's images lie as it is shown, and the grid of pixels that suits them."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pypdfium2 as pdfium
import pypdfium2.raw as raw

from mrcdoc.scans.resolution import HIGHEST_DPI, LOWEST_DPI
from mrcdoc.support.arrays import Floats
from mrcdoc.support.pdf_entries import entry

# PDFium rounds an image's edges outwards, and would resample one that overhangs by a hair.
_INSET_PX = 0.02
_SAME_DENSITY = 0.03
_FEWEST_PIXELS = 256  # Less is a rule or a tint that was drawn as an image.
_ORNAMENT_SHARE, _ORNAMENT_DPI = 0.05, 600  # A logo that small does not set a finer page than this.
DEEPEST_FORM = 30
"""PDFium draws nothing below 40, and annotations and our own layers add a few."""


def affine(numbers: Any) -> Floats:
    """For points as rows (x, y, 1), which is PDF's own convention."""
    a, b, c, d, e, f = map(float, numbers)
    return np.array([[a, b, 0], [c, d, 0], [e, f, 1]])


def as_matrix(transform: Floats) -> Any:
    return pdfium.PdfMatrix(*transform[:, :2].ravel().tolist())


def scaling(scale: Floats, shift: Floats) -> Floats:
    return np.array([[scale[0], 0, 0], [0, scale[1], 0], [*shift, 1]])


def filling(points: Floats, size: tuple[int, ...]) -> Floats:
    """From a page of so many points to a hair inside so many pixels."""
    return scaling((np.array(size) - 2 * _INSET_PX) / points, np.full(2, _INSET_PX))


def to_shown(page: Any) -> Floats:
    """From the page's own coordinates to points from its top left, after rotation and cropping."""
    left, bottom, right, top = page.get_bbox()
    rows = {
        0: [[1, 0], [0, -1], [-left, top]],
        90: [[0, 1], [1, 0], [-bottom, -left]],
        180: [[-1, 0], [0, 1], [right, -bottom]],
        270: [[0, -1], [-1, 0], [top, right]],
    }[page.get_rotation()]
    return np.column_stack([rows, [0.0, 0.0, 1.0]])


def bounds_of(box: tuple[float, ...], transform: Floats) -> Floats:
    """(2, 2): the top left and bottom right of a box's image."""
    corners = np.array([(x, y, 1) for x in box[::2] for y in box[1::2]]) @ transform
    return np.array([corners.min(axis=0)[:2], corners.max(axis=0)[:2]])


@dataclass(frozen=True)
class PlacedImage:
    item: Any
    outer: Floats
    """From the coordinates in which it is placed to those of the shown page."""
    bounds: Floats
    pixels: Floats
    lengths: Floats
    """Across and down the page: its pixels (its mask's, if that is finer), and its points."""
    is_square_on: bool
    shown_area: float


def objects_of(page: Any) -> list[Any]:
    return [
        i for i in page.get_objects(max_depth=2 * DEEPEST_FORM) if i.type != raw.FPDF_PAGEOBJ_FORM
    ]


def placed_images(page: Any, stored: list[Any]) -> list[PlacedImage]:
    """Those that touch the page. `stored` is the images that the walk has found."""
    images, masks, size, shown = [], _mask_sizes(stored), np.array(page.get_size()), to_shown(page)
    for item in objects_of(page):
        if item.type != raw.FPDF_PAGEOBJ_IMAGE:
            continue
        outer, form = np.eye(3), item.container
        while form is not None:
            outer, form = outer @ affine(form.get_matrix().get()), form.container
        whole = affine(item.get_matrix().get()) @ outer @ shown
        own = item.get_px_size()
        pixels, lengths = np.maximum(own, masks.get(own, 0)), np.hypot(*whole[:2, :2].T)
        order = slice(None, None, -1 if abs(whole[0, 1]) > abs(whole[0, 0]) else 1)
        bounds = bounds_of((0, 0, 1, 1), whole)
        area = float(np.prod(np.diff(bounds.clip(0, size), axis=0)))
        # Skewed by less than a tenth of a pixel over its length, it is not skewed.
        slip = np.abs(bounds[1] - bounds[0] - lengths[order]) * pixels[order]
        if area > 0 and lengths.all():
            is_square_on = bool((slip < 0.1 * lengths[order]).all())
            images.append(
                PlacedImage(
                    item, outer @ shown, bounds, pixels[order], lengths[order], is_square_on, area
                )
            )
    return images


def _mask_sizes(images: list[Any]) -> dict[tuple[int, int], tuple[int, int]]:
    """In a layered PDF the finest image is a mask on another, and PDFium does not show those."""
    sizes: dict[tuple[int, int], tuple[int, int]] = {}
    for image in images:
        mask = image.get("/SMask", image.get("/Mask"))
        if entry(mask, "/Width") and "/Width" in image:
            key = int(image.Width), int(image.Height)
            sizes[key] = max(sizes.get(key, (0, 0)), (int(mask.Width), int(mask.Height)))
    return sizes


def density_of(images: list[PlacedImage]) -> Floats:
    """Pixels to the point, across and down. Sums cancel the rounding of each strip's place."""
    density: Floats = np.sum([i.pixels for i in images], 0) / np.sum([i.lengths for i in images], 0)
    return density


def by_density(images: list[PlacedImage]) -> list[list[PlacedImage]]:
    """The strips, tiles and stencils of one scan make one group."""
    groups: list[list[PlacedImage]] = []
    for image in sorted(images, key=lambda image: -image.pixels.prod()):
        for group in groups:
            expected = image.lengths * density_of(group[:1])
            if (np.abs(expected - image.pixels) <= _SAME_DENSITY * image.pixels + 0.3).all():
                group.append(image)
                break
        else:
            groups.append([image])
    return [g for g in groups if sum(i.pixels.prod() for i in g) >= _FEWEST_PIXELS] or groups


def native_grid(
    images: list[PlacedImage], page_area: float, inch: float, lowest_dpi: float
) -> Floats:
    """From shown points to pixels, so that the finest scan's own pixels land one to one."""

    def area(group: list[PlacedImage]) -> float:
        return sum(image.shown_area for image in group)

    def dpi(group: list[PlacedImage]) -> float:
        return float(density_of(group).max() * inch)

    groups = by_density(images)
    main, lowest_dpi = max(groups, key=area), max(lowest_dpi, LOWEST_DPI)
    fitting = [
        group
        for group in groups
        if group is main
        or dpi(group)
        <= (HIGHEST_DPI if area(group) > _ORNAMENT_SHARE * page_area else 1.01 * _ORNAMENT_DPI)
    ]
    scan = max(fitting, key=lambda group: density_of(group).prod())
    if len(fitting) < len(groups):
        lowest_dpi = max(lowest_dpi, _ORNAMENT_DPI / 2)
    scale = density_of(scan) * max(math.ceil(lowest_dpi / dpi(scan) - 0.01), 1)
    if not scan[0].is_square_on:
        return scaling(np.full(2, scale.max()), np.zeros(2))
    corner = scan[0].bounds[0] * scale
    return scaling(scale, np.rint(corner) - corner)


def snap(images: list[PlacedImage], grid: Floats) -> None:
    """Move by a hair each image whose pixels are a whole number of the grid's, so that they are."""
    for image in images:
        start, end = bounds_of(tuple(image.bounds.ravel()), grid)
        size = np.maximum(np.rint((end - start) / image.pixels), 1) * image.pixels
        if image.is_square_on and (np.abs(end - start - size) < 0.75).all():
            scale = (size - 2 * _INSET_PX) / (end - start)
            move = scaling(scale, np.rint((start + end - size) / 2) + _INSET_PX - start * scale)
            outer = image.outer @ grid
            own = affine(image.item.get_matrix().get())
            image.item.set_matrix(as_matrix(own @ outer @ move @ np.linalg.inv(outer)))
