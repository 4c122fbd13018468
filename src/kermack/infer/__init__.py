"""From case counts back to the disease."""
