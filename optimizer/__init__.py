"""Problem in, schedule out. Times are ticks: nothing here knows clocks, SQL or settings."""
