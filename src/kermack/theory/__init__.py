"""What the model does, without simulating it."""
