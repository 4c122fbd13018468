"""Quadrature, convolution and roots. Knows no epidemiology."""
