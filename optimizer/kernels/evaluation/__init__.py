"""Turns sequences into times and costs: from scratch, and incrementally after a move."""
