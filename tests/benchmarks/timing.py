"""How the benchmarks take times."""

import subprocess
import sys
import time

import numpy as np


def best(*jobs, rounds=5, calls=1):
    """The best time for one call of each job. They take turns, so that load falls on all alike."""
    times = [np.inf] * len(jobs)
    for _ in range(rounds):
        for place, job in enumerate(jobs):
            start = time.perf_counter()
            for _ in range(calls):
                job()
            times[place] = min(times[place], (time.perf_counter() - start) / calls)
    return times


def fresh(*arguments):
    return lambda: subprocess.run([sys.executable, *arguments], check=True, capture_output=True)
