"""Scans whose marks are known, copies of them, and where each copy fails."""
