"""From stored PSMs to a stored analysis."""
