"""What is derived from an analysis so that its pages need not read it whole."""
