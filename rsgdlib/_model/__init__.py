"""The problem, calls to its simulator (here or on workers), and the replications that result."""
