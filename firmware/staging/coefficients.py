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
    (0, -1137, 281, 1280, -424),  # constant
    (1, -20, 37, -206, 189),  # time
    (2, 4493, -1696, -2338, -458),  # first 20 min
    (3, 968, 2, -1151, 181),  # first 70 min
    (4, -383, 154, 118, 110),  # interval, now
    (5, 248, 526, 208, -983),  # interval, 2 min
    (6, -443, 827, -416, 33),  # interval, 8 min
    (8, 12, -2, -7, -3),  # step, now
    (9, 17, -41, 49, -25),  # step, 2 min
    (10, -137, 46, -546, 636),  # step, 8 min
    (11, 292, 109, -279, -123),  # step, level
    (12, 10, -2, 2, -10),  # excursion, now
    (13, 4, -23, 151, -132),  # excursion, 2 min
    (14, 364, 42, -727, 321),  # excursion, 8 min
    (15, 55, -166, -41, 153),  # excursion, level
)
BEATS = (
    (0, 42, -140, 231, -133),  # constant
    (1, -49, 53, -155, 151),  # time
    (2, 2954, -1146, -2166, 358),  # first 20 min
    (3, 770, 33, -881, 78),  # first 70 min
    (4, -152, 80, 17, 54),  # interval, now
    (5, 341, 390, 44, -775),  # interval, 2 min
    (6, -753, 237, -443, 960),  # interval, 8 min
    (8, 6, -3, -4, 0),  # step, now
    (9, -25, -25, 56, -6),  # step, 2 min
    (10, 122, -114, -563, 555),  # step, 8 min
    (11, 93, -8, -47, -38),  # step, level
    (12, 6, -3, 4, -7),  # excursion, now
    (13, 17, -44, 153, -125),  # excursion, 2 min
    (14, 254, 78, -808, 477),  # excursion, 8 min
    (15, 348, -165, -301, 118),  # excursion, level
    (16, 24, -4, -18, -3),  # spread, now
    (17, 7, -2, -27, 22),  # spread, 2 min
    (18, 294, 213, -195, -312),  # spread, 8 min
    (19, 183, 144, -247, -80),  # spread, level
    (20, -26, 10, 5, 11),  # longest, now
    (21, -108, 34, -9, 84),  # longest, 2 min
    (22, -177, 72, -265, 370),  # longest, 8 min
    (23, -34, 21, -27, 41),  # longest, level
    (24, 31, -10, -3, -19),  # lag 1, now
    (25, 98, -16, 6, -87),  # lag 1, 2 min
    (26, 54, -219, 512, -346),  # lag 1, 8 min
    (27, -84, -23, 163, -56),  # lag 1, level
    (28, 27, -14, -3, -9),  # lag 4, now
    (29, 138, -86, 4, -56),  # lag 4, 2 min
    (30, 347, 124, -407, -64),  # lag 4, 8 min
    (31, 105, -130, -8, 33),  # lag 4, level
    (32, -37, 8, 23, 7),  # lag 8, now
    (33, -173, 25, 93, 56),  # lag 8, 2 min
    (34, -319, 57, -2, 265),  # lag 8, 8 min
    (35, -321, 138, 191, -8),  # lag 8, level
    (36, -40, 49, 2, -11),  # bend 2, now
    (37, -72, 175, -41, -62),  # bend 2, 2 min
    (38, -415, 72, 460, -118),  # bend 2, 8 min
    (39, -116, -94, 142, 68),  # bend 2, level
    (40, 1, -8, 0, 7),  # bend 4, now
    (41, 42, -44, -7, 9),  # bend 4, 2 min
    (42, 363, 19, -215, -167),  # bend 4, 8 min
    (43, 83, -24, 8, -67),  # bend 4, level
    (44, 0, -2, 2, 1),  # jump, now
    (45, -72, -21, 40, 52),  # jump, 2 min
    (46, -225, -41, 347, -82),  # jump, 8 min
    (47, 34, 79, -137, 25),  # jump, level
    (48, -58, 14, -16, 60),  # turns, now
    (49, -320, 204, -346, 463),  # turns, 2 min
    (50, -1055, 112, 58, 884),  # turns, 8 min
    (51, 154, 78, -618, 386),  # turns, level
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
