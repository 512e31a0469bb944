"""The page that was asked for: even or white paper, grey, bilevel. docs/clean.md explains it."""
