"""Simulated annealing, with its moves and their cost estimates."""
