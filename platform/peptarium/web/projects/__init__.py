"""Projects, their runs' facts and quality, and their jobs."""
