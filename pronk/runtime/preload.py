"""Loads the parts of SciPy that a controller may need, ahead of their first use.

They take as long to load as two seconds of a trot take to simulate, and many runs never use them.
So the controller's modules say ``import scipy``, and SciPy loads each part when it is first named.
A loop that keeps real time cannot wait for that.
"""

from importlib import import_module

_PARTS = ("linalg", "ndimage", "sparse.csgraph", "spatial")


def preload_scipy() -> None:
    """Loads the parts that the control tick, the mapper and the cloud matcher name."""
    for part in _PARTS:
        import_module(f"scipy.{part}")
