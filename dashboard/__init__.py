"""The Streamlit dashboard. Nothing here is public API."""
