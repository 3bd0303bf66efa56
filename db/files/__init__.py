"""Job files, plant files and dispatch lists, into the database and out of it."""
