"""Estimates the drives' strength from the swinging legs, which carry no payload.

In the air, ``reported torque = inverse dynamics / strength + friction``. The friction is fitted
as well, so that joints that are stiffer than the profile says are not taken for weak drives.
"""

import numpy as np

from pronk.estimation.adaptation.window import Window
from pronk.robot.model import Robot

STRENGTH_RANGE = (0.7, 1.3)
MEMORY = 5.0  # s of swinging after which a measurement's weight has fallen to 1 / e
TOLERANCE = 0.05  # an error of strength that the legs' inertias may be to blame for

# These are for the inverse strength, whose prior a few strides outweigh, and for the two frictions.
PRIOR_WEIGHTS = (0.05, 1e-4, 1e-4)  # squared torque limits
OUTLIER = 0.03  # torque limits of residual at which a leg's weight is a quarter


class StrengthEstimator:
    """Fits the inverse strength and the two frictions' scales by robust recursive least squares."""

    def __init__(self, robot: Robot) -> None:
        self._torque_limit = robot.torque_limit
        self._prior = np.diag(PRIOR_WEIGHTS)
        self._information = np.zeros((3, 3))
        self._evidence = np.zeros(3)
        self._scales = np.ones(3)

    @property
    def strength(self) -> float:
        """The applied over the reported torque. It is exactly 1 within the tolerance."""
        least, most = STRENGTH_RANGE
        error = 1.0 / min(max(float(self._scales[0]), 1.0 / most), 1.0 / least) - 1.0
        return 1.0 + error * min(max(abs(error) / TOLERANCE - 1.0, 0.0), 1.0)

    def update(self, window: Window) -> None:
        """Takes in the legs that swing in this window, if there are any."""
        if not window.swinging.any():
            return
        terms = np.array(
            [window.inverse_dynamics[6:], window.dry_friction, window.viscous_friction]
        )
        terms /= self._torque_limit
        torque = window.torque / self._torque_limit
        # A leg that hits something has a large residual, which takes the weight off all its joints.
        residual = (torque - self._scales @ terms).reshape(4, 3) / OUTLIER
        weights = window.swinging / (1.0 + (residual * residual).sum(axis=1)) ** 2
        weighted = terms * weights.repeat(3)
        kept = 1.0 - window.duration / MEMORY
        self._information = kept * self._information + weighted @ terms.T
        self._evidence = kept * self._evidence + weighted @ torque
        self._scales = np.linalg.solve(
            self._information + self._prior, self._evidence + self._prior.diagonal()
        )
