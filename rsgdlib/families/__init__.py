"""Distributions of the random inputs ``xi`` of one replication, given the parameter ``theta``.

The last axis of ``theta`` holds the parameter's ``d`` coordinates, and the last axis of ``xi`` one
replication's ``k`` inputs. The built-in families broadcast over all other axes.
"""

from ._family import Family
from ._scipy import Scipy
from ._shared import Shared
from ._softmax import Softmax
from ._standard import Bernoulli, Exponential, Normal, Poisson
from ._streams import Streams
from ._truncated import TruncatedNormal
from ._verify import check

__all__ = [
    "Bernoulli",
    "Exponential",
    "Family",
    "Normal",
    "Poisson",
    "Scipy",
    "Shared",
    "Softmax",
    "Streams",
    "TruncatedNormal",
    "check",
]
