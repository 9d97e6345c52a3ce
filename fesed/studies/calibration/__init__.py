"""Finding R0 or L, and perhaps the strength, from measured loads, and judging how well they predict."""
