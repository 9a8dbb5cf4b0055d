"""The widgets that % commands show."""

# The on-screen keyboard's name as an input.
KEYBOARD = "keyboard"
