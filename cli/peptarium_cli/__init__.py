"""The `peptarium` command: each module parses, calls a workflow and prints."""
