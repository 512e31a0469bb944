"""Share repeated letter shapes, on the evidence of the grey scan."""
