"""What the studies of an operating point share: its options, assumptions, views and diagnosis."""
