"""Page to ink mask."""

from mrcdoc.support.methods import Method, Registry

SEGMENTERS = Registry(
    "segmenter",
    __name__,
    {
        "directional": Method("directional:directional", sees_colour=True),
        "learned": Method("learned.network:learned", sees_colour=True),
        "otsu": Method("binarizers.whole_page:otsu"),
        "kittler": Method("binarizers.whole_page:kittler"),
        "niblack": Method("binarizers.local:niblack"),
        "sauvola": Method("binarizers.local:sauvola"),
        "gatos": Method("binarizers.gatos:gatos"),
        "envelope": Method("binarizers.envelope:envelope"),
        "wellner": Method("binarizers.wellner:wellner"),
        "su": Method("binarizers.su:su"),
    },
)
