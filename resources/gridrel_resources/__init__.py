"""Example cases, icons and the theme."""
