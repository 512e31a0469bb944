"""Which dpi tags to believe."""

ASSUMED_DPI = 300.0
ASSUMED_NOTE = f"so {ASSUMED_DPI:g} dpi was assumed; set it with --dpi"
LOWEST_DPI, HIGHEST_DPI = 25.0, 6000.0  # What DjVu can record.
_SOFTWARE_DEFAULTS = (72, 96)
_LONGEST_AT_DEFAULT_INCHES = 17
_LONGEST_INCHES = 200
_MOST_UNEQUAL = 4.5


def tidy(dpi: float) -> float:
    """Tags in dots per metre or centimetre miss a whole dpi by a little."""
    return float(round(dpi)) if abs(dpi - round(dpi)) < 0.001 * dpi else dpi


def is_placeholder(dpi: tuple[float, float]) -> bool:
    """Whether it is what software writes when it does not know."""
    return all(not LOWEST_DPI <= v <= HIGHEST_DPI or round(v) in _SOFTWARE_DEFAULTS for v in dpi)


def is_plausible(dpi: tuple[float, float], width: int, height: int) -> bool:
    if not all(LOWEST_DPI <= value <= HIGHEST_DPI for value in dpi):
        return False
    longest = max(width / dpi[0], height / dpi[1])
    limit = _LONGEST_AT_DEFAULT_INCHES if is_placeholder(dpi) else _LONGEST_INCHES
    return longest <= limit and max(dpi) <= _MOST_UNEQUAL * min(dpi)
