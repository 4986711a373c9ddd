"""The public functions: signatures, checks and labels. The command comes through here too."""
