"""What each cell of a scan holds. docs/content.md explains it."""
