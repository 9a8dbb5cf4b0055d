"""A session on disk: saved sets, the journal, and the files that it runs."""
