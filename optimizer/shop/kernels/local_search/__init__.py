"""Simulated annealing on the activity list, with its moves and their incremental evaluation."""
