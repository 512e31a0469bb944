"""What each cell of a scan holds. training/MODELS.md has its model card."""
