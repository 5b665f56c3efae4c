"""Time is TDB. Kernels count days from J2000, which resolves a microsecond; storage uses Julian dates."""

from datetime import datetime, timedelta

J2000_JD = 2_451_545.0
_J2000 = datetime(2000, 1, 1, 12)

# What DE440 covers.
FIRST_JD = 2_287_184.5
LAST_JD = 2_688_976.5


def day_of(moment: datetime) -> float:
    """Days from J2000."""
    return (moment - _J2000) / timedelta(days=1)


def moment_of(jd: float) -> datetime:
    """The calendar date and time of a Julian date, to the nearest second."""
    return _J2000 + timedelta(seconds=round((jd - J2000_JD) * 86_400))
