"""When a finished document may give way to a new one: only if nothing in it is lost."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any


@dataclass(frozen=True)
class Earlier:
    """The document that stands in the target, as the manifest records it."""

    output: Path
    root: Path
    sources: list[dict[str, Any]]
    """Its scans, without their masks and text."""
    pages: int
    may_shrink: bool
    """`--force` was given."""

    def objection(self, root: Path, sources: list[dict[str, Any]], pages: int) -> str:
        hashes, names = ({source[key] for source in sources} for key in ("sha256", "path"))
        changed = [source for source in self.sources if source["sha256"] not in hashes]
        if root != self.root and (changed or len(sources) != len(self.sources)):
            # Trees can share a file, such as a target card. One that has moved is no longer there.
            has_moved = not any((self.root / source["path"]).exists() for source in self.sources)
            is_related = len(changed) < len(self.sources)
            if not has_moved or (changed and not (self.may_shrink and is_related)):
                return (
                    f"{self.output}: was made from other scans, in {self.root}; use another target"
                )
        gone = [source["path"] for source in changed if source["path"] not in names]
        if self.may_shrink or not (gone or pages < self.pages):
            return ""
        cause = (
            f"{root / gone[0]}{f' and {len(gone) - 1} more' * (len(gone) > 1)} went missing"
            if gone
            else f"its scans now have {pages} pages and it has {self.pages}"
        )
        return f"{self.output}: was kept as it is, since {cause}; restore that, or add --force"
