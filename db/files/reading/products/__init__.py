"""The screen labels and field names of each ERP product, as TOML files that `vocabulary` describes and loads."""
