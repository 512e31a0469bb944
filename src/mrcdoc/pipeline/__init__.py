"""The only place where the stages are strung together."""
