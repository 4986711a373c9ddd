"""Runs the command as `python -m induced_trees`."""

from induced_trees._cli import main

if __name__ == "__main__":
    main()
