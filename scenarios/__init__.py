"""Bundled scenario files, opened by name."""
