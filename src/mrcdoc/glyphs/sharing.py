"""From the masks and scans of a run of pages to a dictionary, and each page's use of it."""

from bisect import bisect
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from mrcdoc.codecs.stamps import Stamp
from mrcdoc.glyphs.agreement import TYPE_CLASSES_PX
from mrcdoc.glyphs.clusters import find_clusters
from mrcdoc.glyphs.collection import Collection, Glyph
from mrcdoc.support.arrays import Mask

# In handwriting and drawings only chance makes shapes repeat, and mostly small ones.
_PRINT_SHARE = 0.12


@dataclass(frozen=True)
class Replacement:
    glyph: Glyph
    stamp: Stamp
    changed_pixels: int


@dataclass
class Sharing:
    prototypes: list[Mask] = field(default_factory=list)
    by_page: dict[int, list[Replacement]] = field(default_factory=dict)


def share(glyphs: Sequence[Glyph]) -> Sharing:
    sharing = Sharing()
    if not glyphs:
        return sharing
    # Glyphs meet only others with like evidence, or one footnote would tighten the rule for all.
    classes = defaultdict(list)
    for index, glyph in enumerate(glyphs):
        classes[glyph.from_bilevel, bisect(TYPE_CLASSES_PX, glyph.type_px)].append(index)
    clusters = [
        replace(cluster, members=np.array(indices)[cluster.members])
        for indices in classes.values()
        for cluster in find_clusters(Collection.of([glyphs[index] for index in indices]))
    ]
    total, repeated = Counter[int](), Counter[int]()
    for glyph in glyphs:
        total[glyph.page] += glyph.kinds.size
    for glyph in (glyphs[index] for cluster in clusters for index in cluster.members):
        repeated[glyph.page] += glyph.kinds.size
    for cluster in clusters:
        uses = [
            Replacement(
                glyphs[index],
                Stamp(top, left, cluster.bitmap, len(sharing.prototypes), is_copy=True),
                changed,
            )
            for index, (top, left), changed in zip(
                cluster.members, cluster.places.tolist(), cluster.changed.tolist(), strict=True
            )
            if repeated[glyphs[index].page] >= _PRINT_SHARE * total[glyphs[index].page]
        ]
        if len(uses) > 1:
            sharing.prototypes.append(cluster.bitmap)
            for use in uses:
                sharing.by_page.setdefault(use.glyph.page, []).append(use)
    return sharing
