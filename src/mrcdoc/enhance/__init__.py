"""Grey to grey filters, one family per file."""

from mrcdoc.methods import Method, Registry

ENHANCERS = Registry("enhancer", __name__, {})
