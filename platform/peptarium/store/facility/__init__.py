"""Accounts, ownership, the audit log, jobs and the bin."""
