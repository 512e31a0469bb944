"""Run a shipped network, by OpenCV's dnn."""

from importlib import resources

import cv2
import numpy as np

from mrcdoc.support.arrays import Floats, Grey, Pixels

_PROBABILITY = np.rint(255 / (1 + np.exp(-(np.arange(256) - 127.5) / 20))).astype(np.uint8)


class Network:
    """It holds its buffers and serves one thread, so it is loaded for each piece of work."""

    def __init__(
        self, module: str, model: str, zero_level: int = 0, levels_per_unit: int = 1
    ) -> None:
        """The model's file lies beside that module."""
        weights = resources.files(module.rpartition(".")[0]).joinpath(model).read_bytes()
        self._net = cv2.dnn.readNetFromONNX(np.frombuffer(weights, np.uint8))
        self._values = ((np.arange(256) - zero_level) / levels_per_unit).astype(np.float32)

    def run(self, features: Pixels) -> Floats:
        """From bytes with their channels last to (outputs, rows, columns)."""
        planes = np.empty((features.shape[2], *features.shape[:2]), np.float32)
        for plane, levels in zip(planes, cv2.split(features), strict=True):
            cv2.LUT(levels, self._values, plane)
        return self.run_planes(planes)

    def run_planes(self, planes: Floats) -> Floats:
        self._net.setInput(planes[None])
        answers: Floats = self._net.forward()[0]
        return answers


def probability(logits: Floats) -> Grey:
    """From 0 to 255."""
    return cv2.LUT(cv2.addWeighted(logits, 20, logits, 0, 127.5, dtype=cv2.CV_8U), _PROBABILITY)
