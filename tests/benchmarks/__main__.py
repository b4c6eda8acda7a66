"""mvreg beside its peers and bare NumPy kernels: `python -m tests.benchmarks [JOB ...]`.

A time is the median of up to five runs, from a data frame to the finished result. Memory is what the job adds
to the process's peak, beyond the data. A peer that is not installed is skipped.
"""

import os
import subprocess
import sys
import tempfile
from importlib.util import find_spec
from statistics import median

import numpy as np

from tests.benchmarks import large_data
from tests.benchmarks.jobs import JOBS
from tests.benchmarks.measuring import has_r_for, measure_python, measure_r

_PEERS = ("statsmodels", "pyfixest", "polars_ds")
_IMPORT = "import time, pandas; start = time.perf_counter(); import mvreg; print(time.perf_counter() - start)"


def report(name):
    job = JOBS[name]
    contenders = [one for one in job.python if one not in _PEERS or find_spec(one)]
    results = {contender: measure_python(name, contender) for contender in contenders}
    if job.r and has_r_for(job):
        results["R"] = measure_r(job)
    print(f"\n{job.title}\n\n| | time | over mvreg's | memory added |\n| --- | ---: | ---: | ---: |")
    for contender, result in results.items():
        if not np.allclose(result["answer"], results["mvreg"]["answer"], rtol=job.tolerance, atol=0):
            raise SystemExit(
                f"{contender} answers {result['answer']}, and mvreg {results['mvreg']['answer']}"
            )
        ratio = result["seconds"] / results["mvreg"]["seconds"]
        print(
            f"| {contender} | {result['seconds']:.3g} s | {ratio:.1f} | {result['megabytes']:.0f} MB |",
            flush=True,
        )


def report_import():
    with tempfile.TemporaryDirectory() as cache:  # the first run compiles the bytecode
        environment = os.environ | {"PYTHONDONTWRITEBYTECODE": "", "PYTHONPYCACHEPREFIX": cache}
        command = [sys.executable, "-c", _IMPORT]
        seconds = [float(subprocess.check_output(command, env=environment)) for _ in range(6)][1:]
    print(f"\n`import mvreg` after `import pandas`: {median(seconds):.3f} s")


def main(names):
    for variable in ("OPENBLAS_CORETYPE", "OPENBLAS_L2_SIZE"):  # they pin OpenBLAS to an older, slower kernel
        os.environ.pop(variable, None)
    others = {"import": report_import, "biglm": large_data.report, "passes": large_data.report_passes}
    if unknown := set(names) - {*JOBS, *others}:
        raise SystemExit(f"no job {', '.join(unknown)}. There are: {', '.join([*JOBS, *others])}")
    for name in names or [*JOBS, *others]:
        others[name]() if name in others else report(name)


if __name__ == "__main__":
    main(sys.argv[1:])
