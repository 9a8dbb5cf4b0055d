"""What MMD's names and values mean: commands, aliases, expressions and imports."""
