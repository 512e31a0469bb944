"""Any stored colour to 8-bit grey or sRGB, on white."""

import io

import cv2
import numpy as np

from mrcdoc.imaging.bands import map_bands
from mrcdoc.support.arrays import Array, Pixels


def to_8_bits(samples: Array, bits: int) -> Pixels:
    if samples.dtype.kind == "f":
        peak = float(np.nanmax(samples, initial=0))
        full = 1.0 if peak <= 1.5 else 255.0 if peak <= 255 else 65535.0
        return np.asarray(np.rint(np.nan_to_num(samples).clip(0, full) * (255 / full)), np.uint8)
    if samples.dtype == np.uint8 and bits == 8:
        return samples
    if bits > 16:
        return to_8_bits(samples.clip(0) >> (bits - 16), 16)
    table = np.rint(np.arange(1 << bits) * (255 / ((1 << bits) - 1))).astype(np.uint8)
    if samples.dtype.kind == "i":
        samples = samples.clip(0, len(table) - 1)
    scaled: Pixels = table[samples.view(np.uint8) if samples.dtype == np.bool_ else samples]
    return scaled


def on_white(colours: Pixels, alpha: Pixels, premultiplied: bool = False) -> Pixels:
    if alpha.min() == 255:
        return colours
    alpha = cv2.merge([alpha] * 3) if colours.ndim == 3 else np.ascontiguousarray(alpha)
    shown = colours if premultiplied else cv2.multiply(colours, alpha, scale=1 / 255)
    return cv2.add(shown, cv2.bitwise_not(alpha))


def to_srgb(colours: Pixels, profile: bytes | None) -> tuple[Pixels, tuple[str, ...]]:
    """`colours` is grey, RGB or CMYK. Also returns a warning if the profile is unusable."""
    mode = "L" if colours.ndim == 2 else "RGB" if colours.shape[2] == 3 else "CMYK"
    warnings: tuple[str, ...] = ()
    if profile:
        try:
            return _by_profile(colours, mode, profile), ()
        except ValueError:
            warnings = ("its colour profile is unusable and was ignored",)
    if mode == "CMYK":
        black = cv2.merge([~colours[..., 3]] * 3)
        colours = cv2.multiply(~colours[..., :3], black, scale=1 / 255)
    return colours, warnings


def _by_profile(colours: Pixels, mode: str, profile: bytes) -> Pixels:
    from PIL import Image, ImageCms

    try:
        source = ImageCms.ImageCmsProfile(io.BytesIO(profile))
        if mode == "L" and source.profile.xcolor_space == "RGB ":
            ramp = np.repeat(np.arange(256, dtype=np.uint8), 3).reshape(1, 256, 3)
            return cv2.LUT(colours, _by_profile(ramp, "RGB", profile)[0, :, 1].copy())
        transform = ImageCms.buildTransform(source, ImageCms.createProfile("sRGB"), mode, "RGB")
    except (ImageCms.PyCMSError, OSError) as error:
        raise ValueError(error) from error

    def convert(samples: Pixels) -> Pixels:
        image = Image.frombytes(mode, samples.shape[1::-1], samples.tobytes())
        return np.asarray(transform.apply(image))

    if mode == "L":
        return cv2.LUT(colours, convert(np.arange(256, dtype=np.uint8)[None])[0, :, 1].copy())
    if mode == "RGB":
        probe = (np.indices((6, 6, 6)).reshape(3, 1, -1).transpose(1, 2, 0) * 51).astype(np.uint8)
        if cv2.absdiff(convert(probe), np.ascontiguousarray(probe)).max() <= 2:
            return colours  # The profile is sRGB already.
    return np.vstack(map_bands(lambda band: convert(colours[band.rows]), colours.shape))


def drop_empty_colour(pixels: Pixels) -> Pixels:
    """A grey page saved as RGB is grey."""
    if pixels.ndim == 2:
        return pixels
    for rows in (pixels[::37], pixels):
        if (rows[..., 0] != rows[..., 1]).any() or (rows[..., 1] != rows[..., 2]).any():
            return pixels
    return pixels[..., 0]
