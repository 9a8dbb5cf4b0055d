"""What a session tells the pages that show it, and what they may ask of it."""
