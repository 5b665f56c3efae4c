"""Closed-loop flight: one simulator, the laws that steer it, and what a Monte Carlo study draws and reports."""
