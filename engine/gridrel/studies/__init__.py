"""The studies, and the shape that they share."""
