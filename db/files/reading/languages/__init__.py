"""The header and cell words of each language, as TOML files that `vocabulary` describes and loads."""
