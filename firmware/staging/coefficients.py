"""Made by `make models`, from model-labelled, sleep-accel, slpdb.

States are wake, light, deep and REM. Probabilities are in Q14. A row of weights is a feature's
number, and the bits of evidence for each state in one unit of it, in Q8.
"""

INITIAL = (13179, 2138, 713, 357)
TRANSITIONS = (
    (13811, 2446, 4, 126),
    (625, 15273, 248, 240),
    (195, 961, 15224, 5),
    (281, 590, 4, 15512),
)
HEART = (
    (0, -1138, 281, 1282, -425),  # constant
    (1, -19, 37, -206, 189),  # time
    (2, 4488, -1693, -2339, -456),  # first 20 min
    (3, 968, 1, -1150, 181),  # first 70 min
    (4, -382, 154, 118, 110),  # interval, now
    (5, 248, 527, 210, -984),  # interval, 2 min
    (6, -443, 826, -417, 35),  # interval, 8 min
    (8, 12, -2, -7, -3),  # step, now
    (9, 17, -41, 50, -26),  # step, 2 min
    (10, -137, 46, -546, 636),  # step, 8 min
    (11, 292, 109, -279, -122),  # step, level
    (12, 10, -2, 2, -10),  # excursion, now
    (13, 3, -23, 152, -133),  # excursion, 2 min
    (14, 365, 42, -729, 322),  # excursion, 8 min
    (15, 55, -166, -41, 153),  # excursion, level
)
BEATS = (
    (0, 40, -142, 234, -132),  # constant
    (1, -49, 53, -155, 151),  # time
    (2, 2957, -1141, -2179, 363),  # first 20 min
    (3, 769, 32, -879, 78),  # first 70 min
    (4, -150, 79, 17, 54),  # interval, now
    (5, 339, 393, 48, -779),  # interval, 2 min
    (6, -752, 233, -446, 965),  # interval, 8 min
    (8, 6, -3, -4, 0),  # step, now
    (9, -25, -26, 58, -7),  # step, 2 min
    (10, 122, -112, -565, 556),  # step, 8 min
    (11, 93, -7, -49, -37),  # step, level
    (12, 6, -3, 4, -7),  # excursion, now
    (13, 16, -44, 154, -126),  # excursion, 2 min
    (14, 255, 78, -811, 478),  # excursion, 8 min
    (15, 349, -165, -301, 118),  # excursion, level
    (16, 24, -4, -18, -2),  # spread, now
    (17, 7, -1, -29, 23),  # spread, 2 min
    (18, 294, 214, -198, -311),  # spread, 8 min
    (19, 183, 145, -248, -80),  # spread, level
    (20, -26, 11, 5, 10),  # longest, now
    (21, -109, 34, -10, 85),  # longest, 2 min
    (22, -176, 71, -264, 369),  # longest, 8 min
    (23, -35, 19, -24, 41),  # longest, level
    (24, 30, -10, -2, -18),  # lag 1, now
    (25, 98, -17, 5, -86),  # lag 1, 2 min
    (26, 53, -219, 513, -348),  # lag 1, 8 min
    (27, -83, -23, 161, -55),  # lag 1, level
    (28, 26, -14, -3, -9),  # lag 4, now
    (29, 138, -87, 6, -58),  # lag 4, 2 min
    (30, 349, 125, -410, -64),  # lag 4, 8 min
    (31, 105, -130, -9, 34),  # lag 4, level
    (32, -37, 8, 23, 7),  # lag 8, now
    (33, -173, 26, 92, 55),  # lag 8, 2 min
    (34, -322, 53, 5, 263),  # lag 8, 8 min
    (35, -322, 137, 193, -9),  # lag 8, level
    (36, -39, 49, 2, -12),  # bend 2, now
    (37, -72, 175, -42, -61),  # bend 2, 2 min
    (38, -415, 71, 463, -119),  # bend 2, 8 min
    (39, -116, -94, 144, 67),  # bend 2, level
    (40, 1, -8, 0, 7),  # bend 4, now
    (41, 41, -44, -8, 10),  # bend 4, 2 min
    (42, 364, 21, -220, -165),  # bend 4, 8 min
    (43, 83, -23, 6, -66),  # bend 4, level
    (44, 0, -3, 2, 1),  # jump, now
    (45, -72, -21, 41, 52),  # jump, 2 min
    (46, -225, -42, 349, -82),  # jump, 8 min
    (47, 34, 80, -140, 26),  # jump, level
    (48, -58, 13, -15, 59),  # turns, now
    (49, -320, 192, -328, 456),  # turns, 2 min
    (50, -1056, 125, 45, 886),  # turns, 8 min
    (51, 153, 74, -613, 386),  # turns, level
)
ACTIVITY = (
    (0, 65, 61, 31, -157),  # constant
    (1, -71, 5, 11, 56),  # time
    (2, -10551, 1715, 2980, 5857),  # first 20 min
    (3, -32, 50, 127, -144),  # first 70 min
    (4, 217, -88, -80, -49),  # interval, now
    (5, 101, -14, 173, -260),  # interval, 2 min
    (6, 212, 33, -203, -42),  # interval, 8 min
    (8, 2, 0, 0, -2),  # step, now
    (9, -20, 9, -5, 16),  # step, 2 min
    (10, -27, -2, 12, 18),  # step, 8 min
    (11, -78, 16, 24, 38),  # step, level
    (12, 1, 1, 0, -2),  # excursion, now
    (13, -20, 4, -3, 19),  # excursion, 2 min
    (14, -310, 40, 81, 190),  # excursion, 8 min
    (15, -34, 8, 9, 17),  # excursion, level
    (52, 177, -54, -53, -69),  # activity, now
    (53, -286, 35, 167, 84),  # activity, 2 min
    (54, 1864, -227, -517, -1119),  # activity, 8 min
    (55, 926, -190, -265, -471),  # activity, level
)
