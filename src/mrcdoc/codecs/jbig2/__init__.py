"""Lossless JBIG2, written from ITU-T T.88."""
