"""Turns schedules into dispatch lists with their explanations, and publishes them."""
