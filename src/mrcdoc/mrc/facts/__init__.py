"""What is measured of a page, once, before anything is decided."""
