"""The failure criteria. Each asks only the field."""
