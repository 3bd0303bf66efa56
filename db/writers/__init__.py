"""Writes that need no role: those of the planning cycle and the daemon, and the statements behind the commands."""
