"""Finding the LC-MS features of spectrum files and of stored runs."""
