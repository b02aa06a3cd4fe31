"""The PostgreSQL server that Peptarium runs itself when it is given no other."""
