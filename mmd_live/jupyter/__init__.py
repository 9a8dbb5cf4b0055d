"""The Jupyter front end: the kernel, its rich output and its panels."""
