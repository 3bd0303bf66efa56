"""What-ifs and quotes: the planning call on edited snapshots, with nothing published."""
