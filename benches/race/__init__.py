"""The race against peers."""
