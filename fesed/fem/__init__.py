"""Mesh, solve, and a field that can be sampled and integrated. Knows no criterion."""
