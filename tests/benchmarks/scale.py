"""Time and peak memory at the usual size and at ten times it. Run: python tests/benchmarks/scale.py"""

import io
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import hypalgebra as ha

RANDOM = np.random.default_rng(1)


def variables(count):
    x = RANDOM.standard_normal((count + 100, count))
    return lambda: ha.lr_test(x, f"block_circular({count // 10}, 10)").to_dict()


def groups(count):
    x = RANDOM.standard_normal((30 * count, 5))
    labels = RANDOM.integers(count, size=len(x))
    return lambda: ha.lr_test(x, "compound", groups=labels).to_dict()


def tested_file(name, write):
    folder = tempfile.TemporaryDirectory()
    write(path := Path(folder.name, name))
    return lambda: (ha.lr_test(path, "compound").to_dict(), folder.cleanup())


def csv_rows(count):
    def write(path):
        block = io.StringIO()
        np.savetxt(block, RANDOM.standard_normal((10_000, 20)), "%.15g", ",")
        with path.open("w") as file:
            print(",".join(f"x{n}" for n in range(20)), file=file)
            file.writelines([block.getvalue()] * (count // 10_000))

    return tested_file("data.csv", write)


def parquet_rows(count):
    import pyarrow.parquet

    def write(path):
        block = pyarrow.table({f"x{n}": RANDOM.standard_normal(100_000) for n in range(20)})
        with pyarrow.parquet.ParquetWriter(path, block.schema) as file:
            for _ in range(count // len(block)):
                file.write_table(block)

    return tested_file("data.parquet", write)


def items(count):
    """The stack itself takes 640 bytes for each."""
    stack = RANDOM.standard_normal((count, 20, 4))
    return lambda: ha.lr_map(stack, "spherical").pvalue


def digits(count):
    return lambda: ha.derive("hyper_block([5, 2], [2, 3])").exact(29, digits=count).isf("0.05")


def moments(count):
    return lambda: ha.derive("hyper_block([5, 2], [2, 3])").near_exact(29, moments=count).isf(0.05)


def pattern(count):
    """Block-circulant with blocks that are not symmetric, in shuffled variables: real and complex
    components.
    """
    block, place = np.divmod(RANDOM.permutation(count), count // 10)
    names = np.char.add(
        "a", (((block[:, None] - block) % 10 * count + place[:, None]) * count + place).astype(str)
    )
    text = "; ".join(" ".join(row) for row in np.where(names < names.T, names, names.T))
    return lambda: ha.pattern(text).components


JOBS = {
    variables: 100,
    groups: 100,
    csv_rows: 10**6,
    parquet_rows: 10**6,
    items: 10**5,
    digits: 20,
    moments: 3,
    pattern: 20,
}


def main():
    if sys.argv[1:]:
        job = globals()[sys.argv[1]](int(sys.argv[2]))
        start = time.perf_counter()
        job()
        megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (
            2**20 if sys.platform == "darwin" else 2**10
        )
        print(f"{int(sys.argv[2]):,} | {time.perf_counter() - start:.2g} s | {megabytes:.0f} MB")
        return
    print("| what grows | usual | time | memory | ten times | time | memory |\n| --- |" + " --: |" * 6)
    for job, usual in JOBS.items():
        runs = ([sys.executable, __file__, job.__name__, str(size)] for size in (usual, 10 * usual))
        print(
            f"| {job.__name__} |",
            *(subprocess.check_output(run, text=True).strip() + " |" for run in runs),
            flush=True,
        )


if __name__ == "__main__":
    main()
