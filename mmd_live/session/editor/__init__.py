"""Help for someone who is typing: completion, hints and help pages."""
