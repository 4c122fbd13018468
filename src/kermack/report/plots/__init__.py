"""The plots of each kind of result, one module per topic. `frame` holds what they share."""
