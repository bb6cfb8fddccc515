"""The cost of the maps of sensitivity, and one sum against the forward sweep: python benchmarks/maps.py [CASE]"""

import resource
import sys
import time
from pathlib import Path

import damageslab
from damageslab.inverse.derivatives.inputs import find_inputs
from damageslab.inverse.derivatives.replay import Replay
from damageslab.inverse.figures import maps_figure
from damageslab.inverse.gradients import Gradient
from damageslab.inverse.maps import maps_of
from damageslab.runtime.process import tune_process
from damageslab.views.figures import save


def measured(name: str, function, *arguments):
    start = time.perf_counter()
    found = function(*arguments)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    print(f"{name}: {time.perf_counter() - start:.0f} s, and {peak:.2f} GB at the most so far", flush=True)
    return found


if __name__ == "__main__":
    tune_process()
    case = damageslab.load_case((sys.argv[1:] or ["office-floor"])[0])
    replay = measured("The analysis", Replay, case)
    maps = measured("The maps", maps_of, replay)
    print(maps.warnings, save(maps_figure(maps), Path("out/maps.png")))
    (strength,) = inputs = find_inputs(case, ["concrete.fc"])
    of_map = maps.concrete.sum() * strength.value / maps.value
    print(f"d ln P / d ln fc: {of_map:.4f} from the map", flush=True)
    uniform = measured("The forward sweep", Gradient, replay, inputs).capacity["concrete.fc"]
    print(f"and {uniform * strength.value / maps.value:.4f} from the forward sweep")
