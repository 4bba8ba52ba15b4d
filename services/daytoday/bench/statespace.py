"""Baselines for the day-to-day model, on OpenBLAS's best kernel for this processor.

product N: prints the seconds of a product of two N by N matrices.
filter PAIRS LINKS DAYS: prints statsmodels' seconds for a likelihood, for a path, and for its states alone.
"""
import os
import sys
import timeit

# OpenBLAS falls back to a slow kernel on a processor newer than itself.
if os.path.exists("/proc/cpuinfo"):
    with open("/proc/cpuinfo") as info:
        flags = info.read().split()
    if "avx2" in flags:
        os.environ["OPENBLAS_CORETYPE"] = "SkylakeX" if "avx512f" in flags else "Haswell"

import numpy as np
from statsmodels.tsa.statespace import simulation_smoother


def seconds(call):
    call()
    calls, total = timeit.Timer(call).autorange()
    return min(total, *timeit.repeat(call, number=calls, repeat=2)) / calls


rng = np.random.default_rng(1)
sizes = [int(size) for size in sys.argv[2:]]
if sys.argv[1] == "product":
    a, b, c = rng.normal(size=(3, sizes[0], sizes[0]))
    print(seconds(lambda: np.matmul(a, b, out=c)))
else:
    # Its time depends on the shapes alone. It is spared building F and V, which ours includes.
    pairs, links, days = sizes
    design = rng.random((links, pairs, days)) * (rng.random((links, pairs, 1)) < max(0.1, 2 / pairs))
    model = simulation_smoother.SimulationSmoother(k_endog=links, k_states=pairs)
    model.bind(np.ascontiguousarray(np.einsum("lpt->tl", 50 * design) + rng.normal(size=(days, links))))
    model["design"] = design
    model["obs_cov"] = np.einsum("lpt,kpt->lkt", design, design, optimize=True) + np.eye(links)[:, :, None]
    model["transition"] = model["selection"] = np.eye(pairs)
    model["state_cov"] = 10 * np.eye(pairs)
    model.initialize_known(np.full(pairs, 100.0), 1000 * np.eye(pairs))
    whole, lean = model.simulation_smoother(), model.simulation_smoother(simulation_output=simulation_smoother.SIMULATION_STATE)
    print(seconds(model.loglike), seconds(whole.simulate), seconds(lean.simulate))
