"""Layers to bytes, and back to pixels."""
