"""What Streamlit runs for every view of a page."""

from dueline.dashboard.navigation import show

show()
