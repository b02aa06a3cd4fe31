"""Tables, bulk loading, queries, the embedded server and the file store."""
