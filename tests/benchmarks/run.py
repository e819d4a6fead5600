"""Time contkur beside AUTO-07p, bice, MATPOWER and release 1.0, and check the answers.

    pip install -e ".[bench]"
    apt-get install auto-07p gfortran octave
    python tests/benchmarks/run.py [job ...]

The report is Markdown on standard output. The exit status is 1 if answers disagree or a job
fails; a missing peer is only reported. Memory is read from Linux's /proc.
"""

import argparse
import os
import sys
import time
import traceback

THREAD_VARIABLES = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "BLIS_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
)


def main() -> int:
    # BLAS reads these as it loads, so numpy is imported after. The peers inherit them.
    os.environ.update(dict.fromkeys(THREAD_VARIABLES, "1"))
    from agreement import Disagreement
    from jobs import all_jobs
    from peers import MissingPeer
    from platform_info import describe_platform
    from report import Row, markdown

    jobs = all_jobs()
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("jobs", nargs="*", metavar="job", help=f"{', '.join(jobs)}; default all")
    names = parser.parse_args().jobs or list(jobs)
    if unknown := [name for name in names if name not in jobs]:
        parser.error(f"no job is named {unknown[0]}; choose from {', '.join(jobs)}")

    rows, failed = [], []
    started = time.perf_counter()
    for name in names:
        print(f"[{time.perf_counter() - started:4.0f} s] {name}", file=sys.stderr)
        try:
            for row in jobs[name]():
                rows.append(row)
        except MissingPeer as missing:
            rows.append(Row(name, f"skipped: {missing}"))
        except Exception as error:
            # One failure should not cost the minutes that the other jobs took.
            traceback.print_exc()
            verdict = "ANSWERS DISAGREE" if isinstance(error, Disagreement) else "FAILED"
            rows.append(Row(name, f"**{verdict}**", note=str(error)))
            failed.append(name)
    print(markdown(rows), describe_platform(), sep="\n\n")
    print(f"- The run took {time.perf_counter() - started:.0f} s.")
    if failed:
        print(f"FAILED: {', '.join(failed)}", file=sys.stderr)
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main())
