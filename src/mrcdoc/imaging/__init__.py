"""Pixel arithmetic that several stages share."""
