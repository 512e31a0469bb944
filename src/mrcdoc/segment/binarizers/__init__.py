"""Grey page to ink mask by thresholding, one family per file."""
