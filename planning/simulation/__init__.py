"""A simulated floor, on which Dueline and simpler rules meet the same events."""
