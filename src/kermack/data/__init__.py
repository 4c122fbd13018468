"""Case files, other tables and the built-in examples."""
