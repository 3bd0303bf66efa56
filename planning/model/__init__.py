"""Translates a cell into the optimizer's problem, and prices a schedule in money."""
