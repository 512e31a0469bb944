"""Grey to grey filters, one family per file."""

from mrcdoc.support.methods import Method, Registry

ENHANCERS = Registry(
    "enhancer",
    __name__,
    {
        "mean": Method("local:mean"),
        "median": Method("local:median"),
        "wiener-gatos": Method("local:wiener_gatos"),
        "wiener-gamera": Method("local:wiener_gamera"),
        "tv": Method("total_variation:tv"),
        "nlmeans": Method("nlmeans:nlmeans"),
        "tv-nlmeans-a": Method("combined:type_a", saturates=True),
        "tv-nlmeans-b": Method("combined:type_b", saturates=True),
        "perona-malik": Method("local:perona_malik"),
        "aujol-chambolle": Method("aujol_chambolle:remove_show_through"),
    },
)
