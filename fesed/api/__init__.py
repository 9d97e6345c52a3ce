"""The objects and functions that scripts use: studies joined to files and figures."""
