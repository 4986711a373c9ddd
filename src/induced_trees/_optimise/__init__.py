"""The largest or heaviest tree, with a proven bound."""
