"""Construction heuristics, which give the genetic algorithm its initial solutions."""
