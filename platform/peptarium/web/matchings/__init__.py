"""LC-MS features, their matches to tags, and abundances."""
