"""Trees as arrays: what engines give, and what writers and callers take."""
