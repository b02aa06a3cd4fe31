"""Tables of AMT tags and of LC-MS features."""
