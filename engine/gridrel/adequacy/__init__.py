"""From a System to its risk. Nothing here reads a table or words a result."""
