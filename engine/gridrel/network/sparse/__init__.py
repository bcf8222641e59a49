"""Sparse factorization on one pattern, which serves every state of outages."""
