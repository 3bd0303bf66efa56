"""From a snapshot to a published plan, and the service that repeats it."""
