"""The transport model, in which flows may take any path: maximum flow and loss sharing."""
