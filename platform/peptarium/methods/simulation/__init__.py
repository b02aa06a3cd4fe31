"""A seeded simulator of proteomes, LC-MS/MS runs and search results, with known truth."""
