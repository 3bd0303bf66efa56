"""A simulated shop, in which Dueline and simpler rules meet the same events."""
