"""Likelihood ratios, the estimates that they give, and their standard errors and diagnostics."""
