"""Turns the sheets of a job file into rows of values, without looking at the stored jobs."""
