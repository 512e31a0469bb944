"""`optimize`: recompress the scans inside a PDF, and keep all else."""
