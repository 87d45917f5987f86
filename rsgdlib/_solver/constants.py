"""The constants that several of the solver's modules share. The others stand beside their use."""

#: The distance over which the reweighted gradient is trusted. At a distance r from a batch of
#: normal inputs, its effective sample size is a fraction exp(-r²) of its size: here 78%.
TRUST_RADIUS = 0.5
#: The usual least count of a rare event for a normal approximation.
MIN_EVENT_COUNT = 5
#: Extra draws, never simulated, that estimate the Fisher information of a user's family to 5%.
INFORMATION_DRAWS = 1000
#: The floor on a variance correction's denominator, so that standard errors at most double.
MIN_CORRECTION = 0.25
#: The least curvature is significant above this many standard errors.
CURVATURE_Z = 2
#: Chance seldom gives a gradient this large, even in one of fifty coordinates.
GRADIENT_Z = 4

#: No sample could distinguish a point this near a bound from one on it.
BOUND_TOLERANCE = 1e-3

#: A gradient above this is evidence of a minimum on a bound. It is strict, because the iterates
#: also drift to the bounds that pure noise slopes towards.
ACTIVE_GRADIENT_Z = 4

# Floating point
RIDGE = 1e-10  # Keeps an estimated information matrix invertible.
NEGLIGIBLE = 1e-9  # A smaller curvature, or eigenvalue of the metric, is rounding error.
ROUNDING = 1e-12  # Likewise for a gradient's standard error, or the variance of a batch's scores.
SMALLEST, LARGEST = 1e-100, 1e100  # Between these, a square neither underflows nor overflows.
TINY, HUGE = 1e-300, 1e200  # Replace 0 and infinity where those would give NaN.
