"""Layer grids. DjVu's start at the bottom left, so spare pixels lie above and to the right."""

import cv2
import numpy as np

from mrcdoc.imaging import grids
from mrcdoc.support.arrays import Array

COARSEST = 12


def reduction_of(shape: tuple[int, ...], size: tuple[int, ...]) -> int | None:
    """As decoders infer it: the smallest that takes a page to a layer's size."""
    return next((r for r in range(1, COARSEST + 1) if grids.grid_shape(shape, r) == size), None)


def legal_reduction(shape: tuple[int, ...], wanted: int) -> int:
    """The one that decoders will infer for a layer of that grid."""
    return reduction_of(shape, grids.grid_shape(shape, wanted)) or wanted


def reduce_to_layer(image: Array, reduction: int) -> Array:
    above, after = -image.shape[0] % reduction, -image.shape[1] % reduction
    if above or after:
        image = cv2.copyMakeBorder(image, above, 0, 0, after, cv2.BORDER_REPLICATE)
    return grids.cell_means(image, reduction)


def enlarge_to_page(layer: Array, reduction: int, shape: tuple[int, ...], smooth: bool) -> Array:
    """As ddjvu does: the background is interpolated, the foreground replicated."""
    whole = (layer.shape[0] * reduction, shape[1])
    enlarge = grids.interpolate if smooth else grids.replicate
    return enlarge(layer, reduction, whole)[whole[0] - shape[0] :]


def regridded(layer: Array, reduction: int, shape: tuple[int, ...], finer: int) -> Array:
    """A background on a finer grid."""
    if reduction % finer:
        return reduce_to_layer(enlarge_to_page(layer, reduction, shape, smooth=True), finer)
    return enlarge_to_page(layer, reduction // finer, grids.grid_shape(shape, finer), smooth=True)


def stretch(layer: Array, reduction: int, shape: tuple[int, ...], undo: bool = False) -> Array:
    """Resample a layer so that it fits the page exactly, without its spare pixels."""
    rows, columns = layer.shape[:2]
    down, across = shape[0] / (rows * reduction), shape[1] / (columns * reduction)
    spare = rows - shape[0] / reduction
    to_source = np.array([[across, 0, (across - 1) / 2], [0, down, spare + (down - 1) / 2]])
    flags = cv2.INTER_LINEAR | (0 if undo else cv2.WARP_INVERSE_MAP)
    return cv2.warpAffine(
        layer, to_source, (columns, rows), flags=flags, borderMode=cv2.BORDER_REPLICATE
    )
