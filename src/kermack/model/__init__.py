"""The model, its parts and the model file."""
