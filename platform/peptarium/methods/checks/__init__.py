"""Checks of an FDR estimate: entrapment, the balance of decoys, and calibration."""
