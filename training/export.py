"""A trained network as ONNX."""

import tempfile
from collections.abc import Iterable
from pathlib import Path

import numpy as np
import onnx
import torch
from onnxruntime import quantization


class Calibration(quantization.CalibrationDataReader):
    def __init__(self, inputs: Iterable[np.ndarray]) -> None:
        self.feeds = ({"input": batch} for batch in inputs)

    def get_next(self) -> dict[str, np.ndarray] | None:
        return next(self.feeds, None)


def _trace(network: torch.nn.Module, channels: int, path: Path) -> None:
    torch.onnx.export(
        network.eval(),
        (torch.zeros(1, channels, 64, 64),),
        path,
        input_names=["input"],
        output_names=["logits"],
        dynamic_axes={"input": {2: "height", 3: "width"}, "logits": {2: "rows", 3: "columns"}},
        opset_version=17,
        dynamo=False,
    )


def export_halved(network: torch.nn.Module, channels: int, path: Path) -> None:
    """For OpenCV's dnn: computed in 32 bits, with its kernels stored in 16."""
    _trace(network, channels, path)
    model = onnx.load(path)
    for constant in model.graph.initializer:
        if len(constant.dims) == 4:
            name, values = constant.name, onnx.numpy_helper.to_array(constant)
            constant.CopyFrom(onnx.numpy_helper.from_array(values.astype(np.float16), f"{name}16"))
            cast = onnx.helper.make_node("Cast", [constant.name], [name], to=onnx.TensorProto.FLOAT)
            model.graph.node.insert(0, cast)
    onnx.save(model, path)


def export(
    network: torch.nn.Module,
    inputs: Iterable[np.ndarray],
    channels: int,
    levels: tuple[int, int],
    exact_nodes: int,
    path: Path,
) -> None:
    """In 8 bits, taking its features as bytes, channels last.

    `levels` is the byte for 0 and the bytes in a unit. The last `exact_nodes` stay in floats.
    """
    as_bytes = {
        "scale": np.array(1 / levels[1], np.float32),
        "zero_point": np.array(levels[0], np.uint8),
    }
    with tempfile.TemporaryDirectory() as folder:
        exact, rounded = Path(folder, "exact.onnx"), Path(folder, "rounded.onnx")
        _trace(network, channels, exact)
        quantization.quantize_static(
            exact,
            rounded,
            Calibration(inputs),
            per_channel=True,
            reduce_range=True,  # With 8-bit weights, sums overflow on CPUs without VNNI.
            activation_type=quantization.QuantType.QUInt8,
            nodes_to_exclude=[
                node.name for node in onnx.load(exact).graph.node[::-1][:exact_nodes]
            ],
            calibrate_method=quantization.CalibrationMethod.Percentile,
            extra_options={
                "CalibPercentile": 99.995,
                "TensorQuantOverrides": {"input": [as_bytes]},
            },
        )
        model = onnx.load(rounded)
    (entry,) = (node for node in model.graph.node if "input" in node.input)
    entry.CopyFrom(
        onnx.helper.make_node("Transpose", ["features"], entry.output, perm=[0, 3, 1, 2])
    )
    features = onnx.helper.make_tensor_value_info(
        "features", onnx.TensorProto.UINT8, [1, "height", "width", channels]
    )
    model.graph.input[0].CopyFrom(features)
    used = {name for node in model.graph.node for name in node.input}
    for constant in [c for c in model.graph.initializer if c.name not in used]:
        model.graph.initializer.remove(constant)
    onnx.save(model, path)
