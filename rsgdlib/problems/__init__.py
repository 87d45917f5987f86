"""Problems with exact answers, against which an algorithm can be measured."""

# A pickled problem stores the names of the private functions, classes and attributes in these
# modules. Renaming one needs an entry in rsgdlib/_pickles.py.

from ._network import activity_network, simopt_benchmark
from ._queue import queue
from ._solved import SolvedProblem
from ._teaching import double_well, quadratic, truncated_quadratic

__all__ = [
    "SolvedProblem",
    "activity_network",
    "double_well",
    "quadratic",
    "queue",
    "simopt_benchmark",
    "truncated_quadratic",
]
