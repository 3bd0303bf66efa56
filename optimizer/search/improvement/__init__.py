"""Steers the improvement of one solution: which moves to try, which neighbourhoods to solve, which due date."""
