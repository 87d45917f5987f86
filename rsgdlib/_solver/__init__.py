"""The adaptive solver behind :func:`rsgdlib.minimize` and :class:`rsgdlib.Solver`.

Lengths are measured in the Fisher metric, that is, in standard deviations of the inputs, and a
constant whose name ends in ``_Z`` is a number of standard errors. No constant therefore depends on
the units of the parameter or of ``h``.
"""
