"""What every stage stands on: plain values, files, external tools and the machine."""
