"""Optimization under expensive constraints."""
