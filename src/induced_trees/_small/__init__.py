"""Every question on graphs of one word with few trees, one graph or thousands in a call."""
