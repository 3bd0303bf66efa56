"""Every edit that people and programs can make, once. Each checks its author's role and writes the change log."""
