"""From a snapshot to published lists, with no process or clock of its own. Start at `cycle`."""
