"""Speed and statistical evidence. `make bench` runs every topic."""
