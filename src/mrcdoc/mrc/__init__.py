"""Page and mask to colour layers."""
