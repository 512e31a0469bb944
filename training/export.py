"""A trained network as ONNX, and back."""

from pathlib import Path

import numpy as np
import onnx
import torch

_ROW_NORM = 2  # About what training leaves. It sets how fast a kernel learns.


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


@torch.no_grad()
def load_exported(network: torch.nn.Module, path: Path) -> None:
    """Export folded each batch norm into its kernel. Call `fit_norms` before training on."""
    graph, layers = onnx.load(path).graph, []
    stored = {one.name: onnx.numpy_helper.to_array(one) for one in graph.initializer}
    kinds = (torch.nn.Conv2d, torch.nn.BatchNorm2d)
    hooks = [
        layer.register_forward_hook(lambda layer, *_: layers.append(layer))
        for layer in network.modules()
        if isinstance(layer, kinds)
    ]
    channels = graph.input[0].type.tensor_type.shape.dim[1].dim_value
    network(torch.zeros(1, channels, 64, 64))  # The graph lists the layers as they run.
    for hook in hooks:
        hook.remove()
    running = iter(layers)
    for node in (node for node in graph.node if node.op_type == "Conv"):
        kernel, bias = (torch.tensor(stored[n]) for n in (f"{node.input[1]}16", node.input[2]))
        convolution = next(running)
        convolution.weight.copy_(kernel)
        if convolution.bias is not None:
            convolution.bias.copy_(bias)
            continue
        norm, sizes = next(running), kernel.float().flatten(1).norm(dim=1) / _ROW_NORM + 1e-6
        convolution.weight /= sizes[:, None, None, None]
        norm.reset_running_stats()
        norm.weight.copy_(sizes)
        norm.bias.copy_(bias)


@torch.no_grad()
def fit_norms(network: torch.nn.Module, inputs: torch.Tensor) -> None:
    """Give the batch norms the statistics of these inputs, and leave every answer as it is."""

    def fit(norm: torch.nn.BatchNorm2d, given: tuple[torch.Tensor]) -> None:
        variance, mean = torch.var_mean(given[0], dim=(0, 2, 3))
        norm.bias += norm.weight * mean
        norm.weight *= (variance + norm.eps).sqrt()
        norm.running_mean.copy_(mean)
        norm.running_var.copy_(variance)

    norms = (layer for layer in network.modules() if isinstance(layer, torch.nn.BatchNorm2d))
    hooks = [norm.register_forward_pre_hook(fit) for norm in norms]
    network.eval()(inputs)
    network.train()
    for hook in hooks:
        hook.remove()
