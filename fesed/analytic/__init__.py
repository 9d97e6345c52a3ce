"""Closed forms: Creager-Paris, Williams, handbook K. No finite elements."""
