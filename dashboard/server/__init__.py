"""The web server around Streamlit: who may enter, signing in, and downloads."""
