"""`%explain` and `%expect`. Nothing here sends a message or changes the session."""
