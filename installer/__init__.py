"""Setting GridRel up in a checkout, and building and checking its Windows installer."""
