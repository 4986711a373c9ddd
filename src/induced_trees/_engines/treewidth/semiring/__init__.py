"""The values that the dynamic program computes: one semiring for each question."""
