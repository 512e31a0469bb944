"""Count the tuned numbers and the lines of the coding core.

Every numeric literal counts, named or not, once for each file that has it. These do not: 0, 1, 2
and a half; the ends and middle of a byte's range; indices, axes and numbers of dimensions; the
3×3 neighbourhood; and a thousandth or less, which only guards a division.
"""

import argparse
import ast
from collections.abc import Iterator
from pathlib import Path

PACKAGES = ("mrc", "fidelity", "content", "retouch", "glyphs")
STRUCTURAL = {0, 0.5, 1, 2, 127, 128, 255, 256}
LARGEST_GUARD = 1e-3


def is_structural(node: ast.AST) -> bool:
    match node:
        case ast.keyword(arg="axis") | ast.Compare(left=ast.Attribute(attr="ndim")):
            return True
        case ast.Tuple(elts=[ast.Constant(value=3), ast.Constant(value=3)]):
            return True
    return False


def tuned_numbers(node: ast.AST, is_index: bool = False) -> Iterator[float]:
    if isinstance(node, ast.Constant) and type(node.value) in (int, float):
        if not is_index and node.value not in STRUCTURAL and node.value > LARGEST_GUARD:
            yield node.value
    elif not is_structural(node):
        for child in ast.iter_child_nodes(node):
            # A literal inside an index's own arithmetic still counts.
            is_part = is_index and isinstance(node, ast.Tuple | ast.UnaryOp)
            is_whole = isinstance(node, ast.Subscript) and child is node.slice
            yield from tuned_numbers(child, is_part or is_whole)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    source = Path(__file__).parents[1] / "src" / "mrcdoc"
    parser.add_argument("source", type=Path, nargs="?", default=source)
    source = parser.parse_args().source
    numbers = lines = 0
    print("numbers  lines")
    for path in (path for name in PACKAGES for path in sorted((source / name).rglob("*.py"))):
        text = path.read_text(encoding="utf-8")
        count, length = len(set(tuned_numbers(ast.parse(text)))), len(text.splitlines())
        numbers, lines = numbers + count, lines + length
        if count:
            print(f"{count:7} {length:6}  {path.relative_to(source)}")
    print(f"{numbers:7} {lines:6}  in all")


if __name__ == "__main__":
    main()
