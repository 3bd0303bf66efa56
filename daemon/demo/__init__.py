"""The sample plant of `dueline demo`: its past, its live floor and its processes."""
