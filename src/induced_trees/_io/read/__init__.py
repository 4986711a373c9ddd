"""A reader for each format, behind one detector."""
