"""Sensor reports in, tracks out."""
