"""The one way in which a figure is rounded."""

from decimal import Decimal
from fractions import Fraction


def half_up(numerator: int | Fraction, denominator: int, places: int) -> Decimal:
    """numerator / denominator to so many decimal places, a half going away from zero."""
    top, bottom = numerator.numerator, numerator.denominator * denominator
    magnitude = (2 * abs(top) * 10**places + bottom) // (2 * bottom)
    return Decimal(magnitude if top >= 0 else -magnitude).scaleb(-places)
