"""Imports and exports the plant's description."""
