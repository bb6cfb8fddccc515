"""Service deflections of five slab-column tests, cause by cause: python benchmarks/service.py PUNCHING.csv [--peaks]

The measurements are those of Ghannoum (1998) and Li (2000), McGill University. `--peaks` runs these and the bundled
tests to failure instead, with and without the shrinkage.
"""

import sys
from pathlib import Path

import numpy as np
from pool import in_parallel

import damageslab
from damageslab.laboratory.checks import carried_load
from damageslab.laboratory.row_cases import row_case
from damageslab.laboratory.rows import read_rows

SHRINKAGE = 400e-6  # assumed, for every laboratory slab
LI_DENSITY = 2130  # kg/m^3, reported. Ghannoum's is assumed to be 2300
# Service load in kN and its deflection in mm, then the same at the first seen crack.
MEASURED = {
    ("Ghannoum 1998", "S1-U"): (217, 10.86, 56, 0.75),
    ("Ghannoum 1998", "S2-U"): (217, 8.10, 80, 0.75),
    ("Li 2000", "P100"): (149, 0.44, 61, 0.08),
    ("Li 2000", "P200"): (398, 0.86, 236, 0.28),
    ("Li 2000", "P400"): (1392, 1.00, 270, 0.28),
}


def causes(row) -> dict[str, dict]:
    density = LI_DENSITY if row.series.startswith("Li") else 2300
    modulus = {"concrete.E": f"{0.043 * density**1.5 * row.fc_MPa**0.5} MPa"}  # ACI 318
    shrinkage = {"concrete.shrinkage": SHRINKAGE}
    return {
        "defaults": {},
        "modulus from density": modulus,
        "no stub": {"columns": []},
        "half the shrinkage": {"concrete.shrinkage": SHRINKAGE / 2},
        "shrinkage": shrinkage,
        "shrinkage and modulus": shrinkage | modulus,
    }


def service(job: tuple) -> str:
    row, cause = job
    load, deflection, early_load, early = MEASURED[row.series, row.name]
    settings = {"analysis.until_load_factor": load, "analysis.steps": 25, "analysis.shear": "report"}
    result = damageslab.analyse(damageslab.changed(damageslab.make_case(row_case(row)), causes(row)[cause] | settings))
    factors, deflections = (np.append(0, result.curve[name]) for name in ("load_factor", "deflection_m"))
    at_first = np.interp(early_load, np.maximum.accumulate(factors), deflections)
    widest = max((path.widths.max() for path in damageslab.crack_paths(result)[-1]), default=0.0)
    return (
        f"{row.name:6}{cause:24} measured / computed {deflection / deflections[-1] / 1e3:5.2f}, at the first crack "
        f"{early / at_first / 1e3:5.2f}; widest crack {widest * 1e3:.2f} mm; {result.stop_reason}"
    )


def peak(job: tuple) -> str:
    name, case, measured = job
    usual = {"analysis.collapse_below": 0.25}  # some files stop at a fall that the first crack can also cause
    results = [damageslab.analyse(damageslab.changed(case, usual | {"concrete.shrinkage": e})) for e in (0, SHRINKAGE)]
    ratios = [f"{measured / carried_load(result):.2f} {result.stop_reason}" for result in results]
    return f"{name:16} measured / computed peak {ratios[0]}, with shrinkage {ratios[1]}"


if __name__ == "__main__":
    from damageslab.laboratory.specimen import load_specimen

    rows = [line.row for line in read_rows(Path(sys.argv[1])) if (line.row.series, line.row.name) in MEASURED]
    if "--peaks" in sys.argv:
        tests = [load_specimen(path) for path in damageslab.bundled("test").values()]
        jobs = [(row.name, damageslab.make_case(row_case(row)), row.measured) for row in rows]
        jobs += [(test.name, test.cases[""], test.record.peak_load) for test in tests if test.record.peak_load]
        for line in in_parallel(peak, jobs):
            print(line, flush=True)
    else:
        print("\n".join(sorted(in_parallel(service, [(row, cause) for row in rows for cause in causes(row)]))))
