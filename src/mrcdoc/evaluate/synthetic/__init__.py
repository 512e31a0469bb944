"""Generated pages with exact truth."""
