"""The genetic algorithm's population, its operators, and the worker that applies them."""
