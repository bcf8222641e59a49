"""The study wizard, derived from a study's options."""
