"""The session: all that a front end knows."""
