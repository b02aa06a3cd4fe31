"""Keeping the archive safe: backing up, restoring, checking and mending."""
