"""The degrees of severity of a disturbance (CIGRE 2.6.2.2)."""

#: The system-minutes at which degrees 1 to 4 begin. The guide's scale ends with degree 3.
DEGREE_EDGES = (1.0, 10.0, 100.0, 1000.0)
DEGREE_NAMES = ("Acceptable", "Significant", "Serious", "Very serious", "Beyond the scale")
