"""A trained network as ONNX."""

from pathlib import Path

import numpy as np
import onnx
import torch


def export_halved(network: torch.nn.Module, channels: int, path: Path) -> None:
    """For OpenCV's dnn: computed in 32 bits, with its kernels stored in 16."""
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
    model = onnx.load(path)
    # OpenCV 4 cannot load a U-Net without a nominal size. Every version then runs it at any size.
    for side in model.graph.input[0].type.tensor_type.shape.dim[2:]:
        side.dim_value = 64
    for constant in model.graph.initializer:
        if len(constant.dims) == 4:
            name, values = constant.name, onnx.numpy_helper.to_array(constant)
            constant.CopyFrom(onnx.numpy_helper.from_array(values.astype(np.float16), f"{name}16"))
            cast = onnx.helper.make_node("Cast", [constant.name], [name], to=onnx.TensorProto.FLOAT)
            model.graph.node.insert(0, cast)
    onnx.save(model, path)
