"""hOCR and Tesseract to words with boxes; page labels and outlines from the user's text."""
