"""Quality control of runs: measuring it, and listing what was measured."""
