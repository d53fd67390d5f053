"""Splitting time in order."""

from numbers import Integral


def protocol_split(steps: int) -> tuple[int, int]:
    """Where validation and the test period begin under the 70/15/15 protocol."""
    return int(0.7 * steps), int(0.85 * steps)


def validation_steps(steps: int, validation: float) -> int:
    """How many of the last steps a share, or a count, holds out."""
    if isinstance(validation, Integral) and validation >= 1:
        return int(validation)
    if not 0 < validation < 1:
        raise ValueError(f"validation must be a share between 0 and 1, or a whole number of steps; got {validation!r}.")
    return max(1, round(validation * steps))
