"""Where a drawn page disagrees with its scan, judged by the two pictures alone."""
