"""Unit commitment in multi-area studies (Singh, Patton and others, 1987)."""
