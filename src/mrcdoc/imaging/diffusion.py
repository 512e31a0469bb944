"""Perona and Malik's diffusion, which an enhancer and a binarizer share."""

import cv2
import numpy as np

from mrcdoc.support.arrays import Floats, Grey


def diffuse(grey: Grey, iterations: int, kappa: float, step: float) -> Floats:
    """Four neighbours, conduction exp(-(d/kappa)²), and no flow across the border."""
    image = grey.astype(np.float32)
    for _ in range(iterations):
        flows = []
        for axis in (0, 1):
            difference: Floats = np.diff(image, axis=axis)
            if difference.size:
                # The floor keeps the exponential out of denormal numbers, which are slow.
                exponent = np.maximum(np.square(difference) * np.float32(-1 / kappa**2), -30)
                difference = cv2.multiply(difference, cv2.exp(exponent), scale=step)
            flows.append(difference)
        image[:-1] += flows[0]
        image[1:] -= flows[0]
        image[:, :-1] += flows[1]
        image[:, 1:] -= flows[1]
    return image
