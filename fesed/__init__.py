"""Failure loads of notched parts."""
