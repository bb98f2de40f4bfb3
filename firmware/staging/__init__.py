"""Wake, NREM or REM for each epoch, while the night goes on.

`somnolog.live` is the host's reference, and gives the same bits. Every value stays under 2**30.
"""
