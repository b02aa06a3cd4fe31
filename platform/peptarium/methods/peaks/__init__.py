"""Peak filters: CRF (Reiz 2013) and Top-N."""
