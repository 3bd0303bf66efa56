"""The search for cells in which machines depend on each other: through routings or shared resources."""
