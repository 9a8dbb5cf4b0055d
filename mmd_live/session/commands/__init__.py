"""The % commands, a module for each subject. `table` lists them all."""
