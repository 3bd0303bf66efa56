"""Streamlit pages, and Plotly figures as pure functions."""
