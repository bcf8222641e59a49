"""State evaluation and estimates that the three composite methods share."""
