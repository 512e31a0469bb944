"""Scans and documents as pixels, by other programs than mrcdoc."""

import io
import os
import subprocess
from pathlib import Path

import cv2
import numpy as np
from PIL import Image, ImageCms, ImageOps


def call(*argv: object) -> str:
    done = subprocess.run(
        [str(word) for word in argv],
        capture_output=True,
        text=True,
        errors="replace",
        env=os.environ | {"OMP_THREAD_LIMIT": "1", "LC_ALL": "C.UTF-8"},
    )
    if done.returncode:
        raise RuntimeError(f"{argv[0]} exited {done.returncode}: {done.stderr.strip()[-300:]}")
    return done.stdout


def read_rgb(path: Path) -> np.ndarray:
    """As a viewer shows it: upright, and in sRGB."""
    image = ImageOps.exif_transpose(Image.open(path))
    if (profile := image.info.get("icc_profile")) and image.mode in ("RGB", "RGBA", "CMYK"):
        image = ImageCms.profileToProfile(
            image, io.BytesIO(profile), ImageCms.createProfile("sRGB"), outputMode="RGB"
        )
    return np.array(image.convert("RGB"))


def render(document: Path, shape: tuple[int, ...], page: int = 1) -> np.ndarray:
    """Decode one page to RGB at the scan's size."""
    out = document.with_suffix(".ppm")
    if document.suffix == ".pdf":
        call("mutool", "draw", "-w", shape[1], "-h", shape[0], "-f", "-o", out, document, page)
    else:
        call("ddjvu", "-format=ppm", f"-page={page}", document, out)
    return at_size(read_rgb(out), shape)


def at_size(pixels: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    """A DjVu page may be stored at twice its scan's resolution."""
    doubled = pixels.shape[:2] == tuple(2 * side for side in shape[:2])
    return cv2.resize(pixels, shape[1::-1], interpolation=cv2.INTER_AREA) if doubled else pixels


def luma(rgb: np.ndarray) -> np.ndarray:
    return cv2.cvtColor(rgb, cv2.COLOR_RGB2GRAY).astype(np.float32)
