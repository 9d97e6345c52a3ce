"""Frozen, validated descriptions of materials."""
