"""The simulated board: a `machine` with register-level chips under the firmware that ships.

It runs on MicroPython's unix port, or on CPython through `shim`. Like the firmware it allocates
nothing while it records, so that a locked heap tests the firmware alone.
"""
