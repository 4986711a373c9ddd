"""The exact engines. They see vertices as integers, and know nothing of threads, files or each other's costs."""
