"""The page that was asked for: even or white paper, grey, bilevel. docs/tidying.md explains it."""
