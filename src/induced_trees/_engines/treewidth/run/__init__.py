"""One run of the dynamic program within its limits of memory and time."""
