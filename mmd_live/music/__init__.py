"""Plain musical values. Nothing here does I/O."""
