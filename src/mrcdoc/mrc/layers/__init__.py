"""Page and mask to the two colour layers."""
