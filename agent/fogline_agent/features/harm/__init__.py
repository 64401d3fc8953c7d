"""What the harm method adds to the gateway."""
