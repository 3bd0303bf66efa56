"""The APScheduler service that repeats the planning cycle, its inbox, and the demo."""
