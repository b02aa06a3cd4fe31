"""Quality control: of one run, of a project's runs, and of an instrument over time."""
