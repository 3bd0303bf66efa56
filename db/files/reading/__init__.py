"""Reads CSV files and workbooks into rows of text, and cells into values."""
