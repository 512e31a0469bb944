"""What both formats' readers offer."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

from mrcdoc.errors import InputError, MissingToolError, OutputError
from mrcdoc.support.arrays import Array, Pixels


class ForeignError(InputError):
    """A PDF that `compress` did not write."""


@dataclass(frozen=True)
class StoredPage:
    width: int
    height: int
    dpi: float
    bytes: dict[str, int]
    """For mask, foreground, background and text."""
    layer_sizes: dict[str, tuple[int, int]]
    mask_scale: int = 1
    """The page is drawn this many times finer than its scan, whose size and dpi are given."""
    moves: str = ""

    @property
    def shape(self) -> tuple[int, int]:
        return self.mask_scale * self.height, self.mask_scale * self.width

    def plan(self) -> dict[str, int]:
        """The mask's scale, and the side of each colour layer's cells in the scan's pixels."""
        names = {"foreground": "ink_cell_px", "background": "paper_cell_px"}
        cells = {
            names[layer]: round(max(self.width, self.height) / max(size))
            for layer, size in self.layer_sizes.items()
            if layer in names
        }
        return {"mask_scale": self.mask_scale, **cells}


class StoredDocument(Protocol):
    format: str
    pages: list[StoredPage]
    dictionary_bytes: int

    def settings(self) -> str: ...

    def render(self, index: int) -> Pixels: ...

    def layers(self, index: int) -> dict[str, Array]:
        """Those of mask, foreground and background that the page has, at `StoredPage.shape`."""

    def check(self) -> None:
        """Decode every page, or raise `InputError`."""


@contextmanager
def parsing(path: Path) -> Iterator[None]:
    try:
        yield
    except (InputError, MissingToolError, OutputError):
        raise
    except Exception as error:  # Parsers raise every kind of exception on damaged files.
        cause = " ".join(str(error).split(";")[0].split())[:200] or type(error).__name__
        raise InputError(f"{path}: does not decode ({cause}); make it again") from error
