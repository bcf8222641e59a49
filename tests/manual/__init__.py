"""Writers of the manual's generated pages and pictures, and the tests that keep it whole."""
