"""The edits that people and programs can make. Each checks the author's role and writes the change log."""
