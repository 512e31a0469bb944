"""The one measure of visible damage. docs/fidelity.md explains it."""
