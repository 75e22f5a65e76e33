"""Steps to plain data, figures and captions. No Streamlit."""
