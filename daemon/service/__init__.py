"""The daemon as a service: what keeps the planning cycle running unattended."""
