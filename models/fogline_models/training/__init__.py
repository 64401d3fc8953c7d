"""What the training halves of all methods share."""
