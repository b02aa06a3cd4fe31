"""Proteins across the archive: how often each is seen, and one protein's evidence."""
