"""One-way strips from cracking to yield, against Eurocode 2's interpolation.

python benchmarks/strips.py [points] [KEY=VALUE ...]

`points` loads the strips at their third points. The pairs are set in every case, as in `mesh.layers=8`.
"""

import sys
from itertools import product
from typing import NamedTuple

import numpy as np
from pool import in_parallel

import damageslab

FT, E, ES, FY, AXIS_DISTANCE, WIDTH = 2.9e6, 33.6e9, 200e9, 500e6, 0.03, 0.4
THICKNESSES, RATIOS = (0.12, 0.2, 0.3), (0.003, 0.005, 0.01, 0.015)


class Strip(NamedTuple):
    """Simply supported over 20 thicknesses. Moments and areas are per width."""

    thickness: float
    ratio: float
    point_loads: bool = False

    @property
    def span(self) -> float:
        return 20 * self.thickness

    def sections(self) -> tuple[float, float, float, float]:
        """The uncracked and the cracked second moment of area, then the cracking and the yield moment."""
        h, d, n = self.thickness, self.thickness - AXIS_DISTANCE, ES / E
        area = self.ratio * d
        centroid = (h**2 / 2 + n * area * d) / (h + n * area)
        axis = d * n * self.ratio * (np.sqrt(1 + 2 / (n * self.ratio)) - 1)
        whole = h**3 / 12 + h * (centroid - h / 2) ** 2 + n * area * (d - centroid) ** 2
        cracked = axis**3 / 3 + n * area * (d - axis) ** 2
        return whole, cracked, FT * whole / (h - centroid), area * FY * (d - axis / 3)

    def eurocode(self, moment: float) -> float:
        """The deflection under this moment at midspan, by equations 7.18 and 7.19."""
        whole, cracked, cracking, _ = self.sections()
        x = np.linspace(0, 0.5, 2001)[1:]
        moments = moment * (np.minimum(3 * x, 1) if self.point_loads else 4 * x * (1 - x))
        share = (1 - (cracking / moments) ** 2).clip(0)
        return self.span**2 * np.trapezoid(moments / E * (share / cracked + (1 - share) / whole) * x, x)

    def case(self) -> "damageslab.Case":
        """Its load factor is the moment at midspan over the cracking moment. It runs to the first yield."""
        _, cracked, cracking, yielding = self.sections()
        area = self.ratio * (self.thickness - AXIS_DISTANCE) * 0.1
        bars = {"face": "bottom", "direction": "x", "area": f"{area} m^2", "spacing": "100 mm", "offset": "50 mm"}
        loads = [{"kind": "pressure", "value": f"{8 * cracking / self.span**2} Pa"}]
        if self.point_loads:
            ends = [[[f"{x * self.span / 6} m", f"{y * WIDTH / 2} m"] for y in (-1, 1)] for x in (-1, 1)]
            intensity = f"{3 * cracking / self.span} N/m"
            loads = [{"kind": "line", "intensity": intensity, "start": start, "end": end} for start, end in ends]
        plan = {"shape": "rectangle", "length_x": f"{self.span} m", "length_y": f"{WIDTH} m"}
        target = 0.11 * yielding * self.span**2 / (E * cracked)
        return damageslab.make_case(
            {
                "slab": plan | {"thickness": f"{self.thickness} m"},
                "concrete": {"fc": "38 MPa", "ft": f"{FT} Pa", "E": f"{E} Pa"},
                "steel": {"fy": f"{FY} Pa"},
                "reinforcement": [bars | {"axis_distance": f"{AXIS_DISTANCE} m"}],
                "supports": [{"kind": "simple", "edges": ["left", "right"]}],
                "loads": loads,
                "analysis": {"until_deflection": f"{target} m", "steps": 60, "shear": "off"},
            }
        )


class Outcome(NamedTuple):
    ratios: np.ndarray  # Eurocode 2's deflection over ours, from 1.1 times the cracking moment to 80% of yield
    fall: float  # the most by which the load falls before yield
    first_crack: float  # over the cracking moment
    summary: dict


def compare(strip: Strip, changes: dict | None = None) -> Outcome:
    result = damageslab.analyse(damageslab.changed(strip.case(), changes or {}))
    summary, (_, _, cracking, yielding) = result.summary, strip.sections()
    factors, deflections = (np.append(0, result.curve[name]) for name in ("load_factor", "deflection_m"))
    highest = np.maximum.accumulate(factors)
    before_yield = (deflections > 0) & (deflections < (summary["yield_deflection_m"] or np.inf))
    marks = np.geomspace(1.1, 0.8 * yielding / cracking, 12)
    ratios = np.array([strip.eurocode(mark * cracking) for mark in marks]) / np.interp(marks, highest, deflections)
    first_crack = summary["cracking_load_N"] * factors[-1] / result.curve["load_N"][-1]
    return Outcome(ratios, (1 - factors[before_yield] / highest[before_yield]).max(), first_crack, summary)


def line(job: tuple[Strip, dict]) -> str:
    strip, (ratios, fall, first_crack, summary) = job[0], compare(*job)
    return (
        f"{strip.thickness * 1e3:3.0f} mm {strip.ratio:.1%}: "
        f"Eurocode 2 / ours {ratios.min():.2f} to {ratios.max():.2f}, "
        f"load falls {fall:.2%}, first crack {first_crack:.2f}, {summary['iterations']} iterations, "
        f"{len(summary['unsettled_steps'])} unsettled, {summary['stop_reason']}"
    )


if __name__ == "__main__":
    changes = dict(pair.split("=") for pair in sys.argv[1:] if "=" in pair)
    strips = [Strip(*values, "points" in sys.argv) for values in product(THICKNESSES, RATIOS)]
    print("\n".join(sorted(in_parallel(line, [(strip, changes) for strip in strips]))))
