"""JPEG 2000 (T.800) from coefficients that are already chosen.

OpenJPEG takes only pixels, and cuts its code blocks short to meet a rate. It misjudges where a
pass ends, so in sparse layers a block often decodes as noise. Here every block is coded whole.
"""
