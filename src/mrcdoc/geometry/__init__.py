"""From a scan to one transform: its turn, skew, crop, split and size."""
