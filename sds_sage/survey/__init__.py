"""Batch searches over many targets, which write catalogue files."""
