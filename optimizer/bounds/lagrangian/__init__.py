"""The Lagrangian relaxation of a time-indexed model. Start at `relaxation.py`."""
