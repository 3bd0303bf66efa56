"""The `dueline` command. Modules here import the rest lazily, so that every command starts quickly."""
