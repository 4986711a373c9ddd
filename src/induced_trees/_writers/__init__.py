"""Arrays and rows in, bytes out."""
