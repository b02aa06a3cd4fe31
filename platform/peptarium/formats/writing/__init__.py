"""What repositories and other programs want: plain records in, bytes out."""
