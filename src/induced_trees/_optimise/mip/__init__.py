"""The integer program: its linear relaxation, cutting planes, two LP solvers and branch and cut."""
