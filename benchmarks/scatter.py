"""Random concrete: the field's statistics, the strength of plain bars, where cracks form, and the fractile's interval.

python benchmarks/scatter.py [field] [bars] [cracks] [coverage]

The runs of the strips are kept in `out/manual`, where `docs/pictures.py` finds them.
"""

import sys
from pathlib import Path

import gstools
import numpy as np
from notched import metres
from scipy import stats
from tables import print_table

import damageslab
from damageslab.cracks.faces import face_cracks
from damageslab.mesh.build import build_layout
from damageslab.mesh.scatter import element_properties
from damageslab.runtime.process import tune_process
from damageslab.studies.fractiles import LoadDistribution

FT = 3e6
CONCRETE = {"fc": "30 MPa", "ft": "3 MPa", "E": "30 GPa", "Gf": "100 N/m"}
PLAIN = {"shear": "off", "large_deflection": False}


def rectangle(length_x: float, length_y: float, thickness: float) -> dict:
    sizes = {"length_x": length_x, "length_y": length_y, "thickness": thickness}
    return {"shape": "rectangle"} | {key: f"{value} m" for key, value in sizes.items()}


def with_error(values: list[float], form: str) -> str:
    """The mean and its standard error."""
    return f"{np.mean(values):{form}} ± {stats.sem(values):{form}}"


def field_row(name: str, mesh_keys: dict, groups: int = 10, seeds: int = 10) -> list[str]:
    """Estimate the statistics from each of several groups of seeds, whose spread gives the sampling error."""
    concrete = CONCRETE | {"scatter": {"ft": 0.15, "length": "400 mm"}}
    tables = {"slab": rectangle(4, 4, 0.4), "concrete": concrete, "mesh": mesh_keys | {"layers": 4}}
    actions = {"supports": [{"kind": "simple"}], "loads": [{"kind": "self_weight"}]}
    case = damageslab.make_case(tables | actions)
    mesh = build_layout(case).mesh
    chosen = np.random.default_rng(0).permutation(len(mesh.heights))[:1000]
    places = mesh.nodes.reshape(-1, 3)[mesh.connectivity[chosen]].mean(axis=1).T
    edges = np.arange(0.0125, 1.2, 0.025)
    distances = np.linalg.norm(places[:, :, None] - places[:, None], axis=0).ravel()
    lags = stats.binned_statistic(distances, distances, bins=edges).statistic
    used = np.isfinite(lags)
    means, variations, lengths = [], [], []
    for group in np.arange(groups * seeds).reshape(groups, seeds).tolist():
        cases = [damageslab.changed(case, {"concrete.scatter.seed": seed}) for seed in group]
        fields = np.array([element_properties(each, mesh)["ft"] for each in cases]) / FT
        _, variogram = gstools.vario_estimate(places, np.log(fields[:, chosen]), edges)
        model = gstools.Gaussian(dim=3, rescale=1.0)
        model.fit_variogram(lags[used], variogram[used], nugget=False)
        means.append(fields.mean())
        variations.append(fields.std() / fields.mean())
        lengths.append(1e3 * model.len_scale)
    return [name, with_error(means, ".3f"), with_error(variations, ".4f"), with_error(lengths, ".0f")]


def field() -> None:
    rows = [
        ["As given", "1", "0.15", "400"],
        field_row("A grid of 200 mm", {"size": "200 mm"}),
        field_row("An irregular mesh of 100 mm", {"size": "100 mm", "irregular": True}),
    ]
    print_table("scatter-field", ["Mesh", "Mean over `ft`", "Coefficient of variation", "Length, mm"], rows)


def bar_strengths(length: float, law: str, size: int, rate: float = 1.0, seeds: int = 30) -> list[float]:
    """Return the strengths, over the mean ft, of plain bars of 50 by 50 mm in tension."""
    tables = {
        "slab": rectangle(length, 0.05, 0.05),
        "supports": [{"kind": "clamped", "edges": ["left", "right"], "in_plane": "free"}],
        "loads": [{"kind": "edge_force", "edges": ["left", "right"], "intensity": "-50 kN/m"}],
        "mesh": {"size": f"{size} mm", "layers": 2},
        "analysis": PLAIN | {"collapse_below": 0.8, "loading_rate": rate},
    }
    strengths = []
    for seed in range(seeds):
        concrete = CONCRETE | {"law": law, "scatter": {"ft": 0.15, "length": "100 mm", "seed": seed}}
        result = damageslab.analyse(damageslab.make_case(tables | {"concrete": concrete}))
        strengths.append(result.failure.load_N / (0.05**2 * FT))
    return strengths


def weakest_sections(length: float) -> float:
    """Return the mean strength of a bar's weakest section, from fields that GSTools draws."""
    model = gstools.Gaussian(dim=3, var=np.log(1 + 0.15**2), len_scale=0.1, rescale=1.0)
    across = np.array([-0.0125, 0.0125])
    grid = np.arange(0.0125, length, 0.025), across, across
    fields = (gstools.SRF(model, mean=-model.var / 2, seed=seed).structured(grid) for seed in range(200))
    return float(np.mean([np.exp(each).mean(axis=(1, 2)).min() for each in fields]))


def bars() -> None:
    columns = {"`rotating`, 50 mm": ("rotating", 50), "`rotating`, 25 mm": ("rotating", 25), "`cdpm2`": ("cdpm2", 50)}
    columns["`cdpm2`, a quarter as fast"] = ("cdpm2", 50, 0.25)
    rows = []
    for length in (0.2, 0.8, 3.2):
        strengths = [with_error(bar_strengths(length, *column), ".2f") for column in columns.values()]
        rows.append([f"{length} m", *strengths, f"{weakest_sections(length):.2f}"])
    print_table("scatter-bars", ["Length", *columns, "Weakest section"], rows)


def strip(law: str, seed: int | None) -> damageslab.Case:
    """A reinforced strip under an even moment, of random concrete unless the seed is None."""
    scatter = {} if seed is None else {"scatter": {"ft": 0.15, "length": "100 mm", "seed": seed}}
    mat = {"face": "bottom", "direction": "x", "bar": "Ø8 @ 100", "offset": "50 mm", "axis_distance": "20 mm"}
    lines = [{"start": metres(x, -0.1), "end": metres(x, 0.1)} for x in (-0.5, 0.5)]
    tables = {
        "slab": rectangle(1.6, 0.2, 0.1),
        "concrete": CONCRETE | {"law": law} | scatter,
        "steel": {"fy": "550 MPa"},
        "reinforcement": [mat],
        "supports": [{"kind": "simple", "edges": ["left", "right"]}],
        "loads": [{"kind": "line", "intensity": "1 kN/m"} | line for line in lines],
        "mesh": {"size": "25 mm", "layers": 5, "symmetry": False},
        "analysis": PLAIN | {"until_deflection": "5 mm", "steps": 20},
    }
    return damageslab.make_case(tables)


def strip_run(work: Path, law: str, seed: int | None) -> damageslab.Result:
    return damageslab.analyse(strip(law, seed), work / "scatter" / f"{law}-{seed}", resume=True)


def cracks() -> None:
    """Count the cracks between the strip's loads, and compare the concrete at them with its mean."""
    rows = []
    for law, seed in (("cdpm2", None), ("cdpm2", 1), ("cdpm2", 2), ("rotating", 1)):
        result = strip_run(Path("out/manual"), law, seed)
        mesh = result.mesh
        x, row = np.unique(mesh.plan.centres[:, 0].round(6), return_inverse=True)
        widths = np.bincount(row, face_cracks(result, "bottom").widths[:, -1]) / np.bincount(row)
        is_cracked = widths > 0.2 * widths.max()
        count = np.count_nonzero(np.diff(1 * is_cracked) > 0)
        first = result.summary["events"][0]
        ft = result.concrete["ft"][mesh.face_elements("bottom")] if seed else np.full(len(row), FT)
        at_first = ft[mesh.plan.cells_at(np.array([first["at_m"][:2]]))[0]]
        figures = [f"{first['load_N'] / 1e3:.1f}", f"{at_first / FT:.2f}", f"{is_cracked[abs(x) < 0.5].mean():.0%}"]
        rows.append([f"`{law}`, {f'seed {seed}' if seed else 'uniform'}", *figures, count])
    header = ["Law", "First crack, kN", "Its ft over the mean", "Length that is cracked", "Separate cracked zones"]
    print_table("scatter-cracks", header, rows)


def coverage() -> None:
    """Count how often the limits miss the true fractile of a Weibull distribution, which a weakest link follows."""
    truth, random = stats.weibull_min(8), np.random.default_rng(0)
    fractile = truth.ppf(0.05)
    rows = []
    for count, lost in ((59, 0.0), (100, 0.0), (400, 0.0), (100, 0.1)):
        found = []
        for _ in range(4000):
            loads, known = truth.rvs(count, random), random.random(count) >= lost
            found.append(
                LoadDistribution(np.where(known, loads, loads * random.uniform(0.7, 1, count)), known).fractile()
            )
        value, low, high, _ = np.array(found, dtype=float).T
        shares = truth.cdf(value).mean(), np.mean(low > fractile), np.mean(high < fractile)
        rows.append([f"{count}, a tenth of which stop early" if lost else count, *(f"{x:.1%}" for x in shares)])
    header = ["Samples", "Slabs under the estimate", "Lower limit too high", "Upper limit too low"]
    print_table("scatter-coverage", header, rows)


if __name__ == "__main__":
    tune_process()
    parts = {part.__name__: part for part in (field, bars, cracks, coverage)}
    for name in sys.argv[1:] or parts:
        parts[name]()
