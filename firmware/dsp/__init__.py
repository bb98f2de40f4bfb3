"""Fixed-point signal processing.

The viper kernels give the same bits on the RP2040, on x86-64 and on CPython, because they keep
three rules: a buffer holds no negative value, no result passes 31 bits, and nothing divides.
Interpreted code keeps every value under 2**30, past which the RP2040 would allocate.
"""
