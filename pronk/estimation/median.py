"""The median of a short array, which NumPy's own takes several times as long to find."""

import numpy as np

from pronk.robot.state import Array


def median(values: Array) -> float:
    """Gives the median of one or more finite values, shape (n,)."""
    ranked = np.sort(values)
    middle = len(ranked) // 2
    return (ranked.item(middle) + ranked.item(~middle)) / 2
