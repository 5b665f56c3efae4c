"""Guidance of an aerogravity assist, after chapter 4 of Edelman's thesis."""
