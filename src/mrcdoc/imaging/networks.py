"""Run a shipped network, by OpenCV's dnn."""

from importlib import resources

import cv2
import numpy as np

from mrcdoc.support.arrays import Floats, Pixels


class Network:
    """It holds its buffers and serves one thread, so it is loaded for each piece of work."""

    def __init__(self, module: str, model: str, zero_level: int, levels_per_unit: int) -> None:
        """The model's file lies beside that module."""
        weights = resources.files(module.rpartition(".")[0]).joinpath(model).read_bytes()
        self._net = cv2.dnn.readNetFromONNX(np.frombuffer(weights, np.uint8))
        self._values = ((np.arange(256) - zero_level) / levels_per_unit).astype(np.float32)

    def run(self, features: Pixels) -> Floats:
        """From bytes with their channels last to (outputs, rows, columns)."""
        planes = np.empty((1, features.shape[2], *features.shape[:2]), np.float32)
        for plane, levels in zip(planes[0], cv2.split(features), strict=True):
            cv2.LUT(levels, self._values, plane)
        self._net.setInput(planes)
        answers: Floats = self._net.forward()[0]
        return answers
