"""Signing in, accounts, sharing and the bin."""
