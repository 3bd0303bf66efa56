"""The default method, a hybrid genetic algorithm. `cell_search.py` tells how the parts fit."""
