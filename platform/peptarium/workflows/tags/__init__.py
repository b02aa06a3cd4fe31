"""Building, changing and reading AMT tag databases."""
