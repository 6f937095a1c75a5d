"""MANOVA of repeated measures

Each term of a linear model gets Wilks' Λ and an exact p-value. In O'Brien and Kaiser's made-up study, 16
subjects are scored at five hours in each of three phases. Treatment and gender vary between the subjects, and
phase and hour within them.
"""

from pathlib import Path

import hypalgebra as ha

scores = Path(__file__).parent / "obrien_kaiser.csv"
table = ha.manova(scores, "treatment*gender", within={"phase": 3, "hour": 5}, type=3)
print(table)
ha.plot(table, "manova.png")
