"""The genetic algorithm and the operators that the published methods share."""
