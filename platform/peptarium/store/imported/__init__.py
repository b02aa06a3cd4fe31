"""What a project has imported: its files, runs, spectra, searches and proteins."""
