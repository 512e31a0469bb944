"""The segmenter's proposal to what goes in the mask, and at which scale."""
