"""What a tree means, apart from time: expressions, aliases, imports, loops and handlers."""
