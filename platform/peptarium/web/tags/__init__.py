"""The pages of AMT tag databases."""
