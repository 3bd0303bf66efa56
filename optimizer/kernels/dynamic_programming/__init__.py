"""Dynamic programming for the best maintenance stops, idle times and nearby sequences."""
