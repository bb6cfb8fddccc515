"""The load-deflection curve."""

import numpy as np
from matplotlib.figure import Figure

from damageslab.case.stations import stations
from damageslab.design.yield_lines import Mechanism
from damageslab.response.events import LABELS
from damageslab.runtime.arrays import Floats
from damageslab.runtime.numbers import kilonewtons
from damageslab.store.result import Result
from damageslab.views.plan import legend_below, set_title

MARKERS = {"cracking_top": "v", "cracking_bottom": "o", "yield": "s", "crushing": "^"}


def from_origin(result: Result) -> tuple[Floats, Floats]:
    """Deflection in mm and load in kN."""
    return np.append(0, result.curve["deflection_m"]) * 1e3, np.append(0, result.curve["load_N"]) / 1e3


def only_the_factor_grows(result: Result) -> bool:
    """Whether the loads that grow have no vertical resultant, as moments have none."""
    grown = result.curve["load_factor"] > 0
    loads = result.curve["load_N"][grown]
    return bool(grown.sum() > 1 and np.ptp(loads) <= 1e-4 * np.abs(loads).max() + 1e-3)


def _factor_figure(result: Result) -> Figure:
    figure = Figure(figsize=(7, 4.6), layout="constrained")
    axes = figure.subplots()
    axes.plot(from_origin(result)[0], np.append(0, result.curve["load_factor"]), ".-", color="black", markersize=3)
    axes.set(xlabel="Deflection (mm)", ylabel="Load factor")
    set_title(axes, result.case, f"Ended as: {result.stop_reason.replace('_', ' ')}")
    axes.grid(alpha=0.3)
    return figure


def curve_figure(result: Result, mechanism: Mechanism | None = None) -> Figure:
    if only_the_factor_grows(result):
        return _factor_figure(result)
    figure = Figure(figsize=(7, 4.6), layout="constrained")
    axes = figure.subplots()
    deflection, loads = from_origin(result)
    axes.plot(deflection, loads, ".-", color="black", linewidth=1.2, markersize=3, label="Converged steps")
    for event in result.summary.get("events", ()):
        load, name = event["load_N"] / 1e3, event["event"]
        axes.plot(event["deflection_m"] * 1e3, load, MARKERS[name], label=f"{LABELS[name]}, {kilonewtons(1e3 * load)}")
    if mechanism:
        load = mechanism.pressure * result.case.slab.outline.area / 1e3
        axes.axhline(load, color="tab:purple", linestyle="--", label=f"Yield-line load, {kilonewtons(1e3 * load)}")
    axes.set(
        xlabel="Deflection (mm)",
        ylabel="Total load (kN)",
        xlim=(min(deflection), None),
        ylim=(None if loads.min() < 0 else 0, None),
    )
    if "coefficients" in result.summary:
        area = result.case.slab.outline.area
        axes.secondary_yaxis("right", functions=(lambda p: p / area, lambda q: q * area)).set_ylabel("Pressure (kPa)")
    set_title(axes, result.case, f"Ended as: {result.stop_reason.replace('_', ' ')}")
    axes.grid(alpha=0.3)
    axes.legend()
    return figure


def time_figure(result: Result) -> Figure:
    """The deflection while the constant loads are held."""
    figure = Figure(figsize=(7, 4.6), layout="constrained")
    axes, curve, share = figure.subplots(), result.curve, result.curve["time_share"]
    held = slice(int((share > 0).argmax()) - 1, int(share.argmax()) + 1)
    dated, deflection = curve["time_days"].any(), curve["deflection_m"][held] * 1e3
    axes.plot(curve["time_days" if dated else "time_share"][held], deflection, ".-", color="black")
    axes.axhline(deflection[0], color="0.4", linestyle=":", label=f"Immediate, {deflection[0]:.3g} mm")
    axes.axhline(deflection[-1], color="tab:red", linestyle=":", label=f"Total, {deflection[-1]:.3g} mm")
    if dated:
        axes.set_xscale("symlog", linthresh=1, linscale=0.4)
        axes.xaxis.set_major_formatter("{x:,g}")
    label = "Time under load (days)" if dated else "Time, as the share of the final creep and shrinkage"
    axes.set(xlabel=label, ylabel="Deflection (mm)", xlim=(0, None), ylim=(min(0, deflection.min()), None))
    set_title(axes, result.case, f"Under a held load of {kilonewtons(curve['load_N'][held][-1])}")
    axes.grid(alpha=0.3)
    legend_below(figure, axes)
    return figure


def coefficient_figure(result: Result) -> Figure:
    """Each coefficient along the run, with its elastic value dotted. Those that stay at zero are left out."""
    figure = Figure(figsize=(7, 4.6), layout="constrained")
    axes, coefficients = figure.subplots(), result.summary["coefficients"]
    pressure = result.curve["load_N"] / result.case.slab.outline.area / 1e3
    for name in stations(result.case.slab):
        if abs(coefficients["inelastic"][name]) > 5e-5:
            (line,) = axes.plot(pressure, 1e4 * result.curve[name], ".-", markersize=3, linewidth=1, label=name)
            axes.axhline(1e4 * coefficients["elastic"][name], color=line.get_color(), linestyle=":", linewidth=1)
    axes.set(xlabel="Pressure q (kPa)", ylabel="10⁴ M / (q l²), sagging positive", xlim=(0, None))
    set_title(axes, result.case, "Coefficients against load; elastic values dotted")
    axes.grid(alpha=0.3)
    legend_below(figure, axes, 6)
    return figure


def curves_figure(results: list[Result]) -> Figure:
    """Several runs together."""
    figure = Figure(figsize=(8, 5), layout="constrained")
    axes = figure.subplots()
    for number, result in enumerate(results):
        deflection, load = from_origin(result)
        style = ("-", "--", "-.", ":")[number // 10 % 4]
        axes.plot(deflection, load / result.case.slab.outline.area, style, linewidth=1.3)
    axes.set(xlabel="Deflection (mm)", ylabel="Total load over slab area (kPa)", xlim=(0, None), ylim=(0, None))
    axes.grid(alpha=0.3)
    names = [result.case.title[:50] for result in results]
    for text in figure.legend(axes.lines, names, loc="outside right center", frameon=False, fontsize=8).get_texts():
        text.set_parse_math(False)
    return figure
