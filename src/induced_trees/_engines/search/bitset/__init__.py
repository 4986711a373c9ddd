"""The paper's binary partition on bit sets, for small or dense graphs and small subproblems of large ones."""
