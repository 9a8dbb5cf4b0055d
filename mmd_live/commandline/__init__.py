"""The subcommands of `mmd-live`, a module each."""
