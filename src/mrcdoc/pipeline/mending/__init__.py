"""Check a drafted page against its scan, and make the places that fail again."""
