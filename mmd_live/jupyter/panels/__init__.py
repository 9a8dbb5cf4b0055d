"""The widgets that % commands show."""
