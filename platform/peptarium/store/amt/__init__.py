"""Tag databases, LC-MS features, and the matchings between them."""
