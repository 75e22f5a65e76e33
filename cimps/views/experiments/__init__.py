"""Experiments as answers, tables and figures. Nothing here imports Plotly: figures are plain data."""
