"""What an error in a layer costs a reader. It steers bytes; only `check` judges the result."""
