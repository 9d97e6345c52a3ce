"""Case files, tables and curves in; results out."""
