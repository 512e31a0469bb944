"""Metrics, corpora and reports."""
