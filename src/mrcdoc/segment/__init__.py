"""Page to ink mask."""

from mrcdoc.methods import Method, Registry

SEGMENTERS = Registry(
    "segmenter",
    __name__,
    {
        "directional": Method("directional:directional", sees_colour=True, follows_strokes=True),
        "su": Method("binarizers.su:su", follows_strokes=True),
    },
)
