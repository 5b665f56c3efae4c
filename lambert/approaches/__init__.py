"""The small bodies that a tour passes, and what it would cost to visit one."""
