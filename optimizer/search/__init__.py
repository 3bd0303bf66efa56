"""The default method, a hybrid genetic algorithm. `cell.py` tells how the parts fit."""
