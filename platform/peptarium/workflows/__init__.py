"""One user task each: load, call methods, save."""
