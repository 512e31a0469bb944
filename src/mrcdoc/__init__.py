"""Compress scanned documents into layered DjVu and PDF/A. docs/api.md is the reference."""

import importlib
from typing import TYPE_CHECKING

from mrcdoc.errors import (
    BudgetError,
    InputError,
    LossError,
    MissingToolError,
    MrcdocError,
    OptionError,
    OutputError,
    ToolError,
)
from mrcdoc.support.version import __version__
from mrcdoc.typed import (
    BatchOptions,
    BatchReport,
    CompressOptions,
    CompressReport,
    InspectReport,
    OptimizeOptions,
    OptimizeReport,
    PageReport,
    VerifyReport,
)

if TYPE_CHECKING:
    from mrcdoc.archive.checking import verify
    from mrcdoc.archive.run import batch
    from mrcdoc.evaluate.inspection import inspect
    from mrcdoc.evaluate.rendering import render
    from mrcdoc.optimizer.run import optimize
    from mrcdoc.pipeline.document import compress
    from mrcdoc.pipeline.in_memory import decompose_page, enhance_page, segment_page

__all__ = [
    "BatchOptions",
    "BatchReport",
    "BudgetError",
    "CompressOptions",
    "CompressReport",
    "InputError",
    "InspectReport",
    "LossError",
    "MissingToolError",
    "MrcdocError",
    "OptimizeOptions",
    "OptimizeReport",
    "OptionError",
    "OutputError",
    "PageReport",
    "ToolError",
    "VerifyReport",
    "__version__",
    "batch",
    "compress",
    "decompose_page",
    "enhance_page",
    "inspect",
    "optimize",
    "render",
    "segment_page",
    "verify",
]

# Imported on first use: NumPy and OpenCV take longer to load than `--help` takes to run.
_HOMES = {
    "batch": "archive.run",
    "verify": "archive.checking",
    "inspect": "evaluate.inspection",
    "render": "evaluate.rendering",
    "optimize": "optimizer.run",
    "compress": "pipeline.document",
    "decompose_page": "pipeline.in_memory",
    "enhance_page": "pipeline.in_memory",
    "segment_page": "pipeline.in_memory",
}


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'mrcdoc' has no attribute {name!r}")
    return getattr(importlib.import_module(f"mrcdoc.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return list(__all__)
