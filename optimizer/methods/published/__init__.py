"""The papers' heuristics, genetic algorithms and exact search, one kind of problem to a module."""
