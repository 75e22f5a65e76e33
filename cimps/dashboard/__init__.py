"""Streamlit widgets and the player component."""
