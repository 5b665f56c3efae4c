"""Thrusting legs in the local optimisation, by direct multiple shooting and an interior-point method.

The encounters keep their rows of the ordinary transcription. Each leg adds hundreds of variables, nearly all of which
end on a bound; that is what an interior-point method is good at, and the method of multipliers is not.
"""
