"""Accounts, sharing and the bin. Each change is written to the audit log."""
