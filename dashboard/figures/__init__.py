"""Plotly figure builders: tables in, figures out, no Streamlit."""
