"""The backup file: its layout, writing one, and reading one back."""
