"""The terminal front end: a prompt, or statements from a pipe."""
