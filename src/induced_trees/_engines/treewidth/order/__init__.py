"""From a graph to an elimination order, and from that to a binary tree of joins."""
