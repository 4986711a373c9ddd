"""What the operating system offers: cores, memory, files that are whole or untouched, and the terminal."""
