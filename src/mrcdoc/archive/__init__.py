"""Batches over trees of scans: discovery, the manifest, workers and checking."""
