"""Background libraries, and the sets of spectra that filters make."""
