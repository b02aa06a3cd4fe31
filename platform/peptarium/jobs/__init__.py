"""Runs workflows on the queue."""
