"""The compiled part of the default method. `optimizer.search` drives it."""
