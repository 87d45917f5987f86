"""The algorithms of the papers: ``rsgd``, ``spsa`` and ``anneal``, with the driver they share."""
