"""Exact searches for one machine: A* over sets of jobs, and bin packing for the makespan."""
