"""The one way in which a figure is rounded."""

from decimal import Decimal


def half_up(numerator: int, denominator: int, places: int) -> Decimal:
    """numerator / denominator to so many decimal places, a half going away from zero."""
    magnitude = (2 * abs(numerator) * 10**places + denominator) // (2 * denominator)
    return Decimal(magnitude if numerator >= 0 else -magnitude).scaleb(-places)
