"""What all studies share: options, results, verdicts, and the one way to run them."""
