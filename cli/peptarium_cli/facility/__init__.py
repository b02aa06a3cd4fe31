"""The commands that keep the archive, and its projects, accounts and jobs."""
