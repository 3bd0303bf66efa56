"""The constraint program and the integer models, which need the optional OR-Tools."""
