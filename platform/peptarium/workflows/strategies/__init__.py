"""AMT, APMF and PMTF side by side on one run."""
