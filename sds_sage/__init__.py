"""Supplementary difference sets and the skew-Hadamard matrices they give."""

__version__ = "0.1.0"
