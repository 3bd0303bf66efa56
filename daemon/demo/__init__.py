"""The sample plant of `dueline demo`: its past, its live simulation and its processes."""
