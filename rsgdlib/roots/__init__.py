r"""Sample-path roots: solve :math:`g(\theta) = 0` when :math:`g` can only be simulated.

Fix a sample :math:`\xi_1, \dots, \xi_N` and average a *term* :math:`Y` whose mean is :math:`g`:

.. math:: G_N(\theta) = \frac{1}{N} \sum_{i=1}^N Y(\theta, \xi_i).

A root of :math:`G_N` estimates a root of :math:`g`. :func:`solve` finds such roots with their
standard errors. :func:`sample_size` and :func:`failure_bound` choose :math:`N` in advance, while
:func:`sequential` and :func:`retrospective` increase it in stages. :func:`uniforms` gives Latin
hypercube and Sobol inputs, and :func:`distance` and :func:`hausdorff` compare sets of roots.
"""

from ._inputs import uniforms
from ._root import Root
from ._sample_size import failure_bound, sample_size
from ._sequential import Stages, retrospective, sequential
from ._sets import distance, hausdorff
from ._solve import Solution, solve

__all__ = [
    "Root",
    "Solution",
    "Stages",
    "distance",
    "failure_bound",
    "hausdorff",
    "retrospective",
    "sample_size",
    "sequential",
    "solve",
    "uniforms",
]
