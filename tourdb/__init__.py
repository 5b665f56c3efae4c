"""What is stored, and how it is queried. The tables and views are public; this package is private."""
