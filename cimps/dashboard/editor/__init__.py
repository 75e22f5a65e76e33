"""The "Your problem" page."""
