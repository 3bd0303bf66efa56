"""Looks after an installation: schema, accounts, backups, retention and the daemons' lease."""
