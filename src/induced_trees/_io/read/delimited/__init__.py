"""Tables of text: edge lists, adjacency lists and adjacency matrices."""
