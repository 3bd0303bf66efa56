"""The problem as the bounds read it: arrays, working time, maintenance limits, heads and tails."""
