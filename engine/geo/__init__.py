"""Projection, roads, candidates and distances."""
