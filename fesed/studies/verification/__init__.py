"""Benchmarks with exact answers, which any installation can run."""
