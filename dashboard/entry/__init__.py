"""The entry script, alone here because Streamlit may put its folder first on the import path."""
