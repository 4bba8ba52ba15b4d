"""Writes statsmodels.json: statsmodels' filter and smoother on the small case of the tests."""
import json

import numpy as np
from statsmodels.tsa.statespace.kalman_smoother import KalmanSmoother

pair = np.array([0, 0, 1, 1, 1, 2])
incidence = np.array([[1, 0, 1, 0, 0, 0], [0, 1, 1, 1, 0, 1], [1, 1, 0, 0, 1, 1], [0, 0, 0, 1, 1, 0]])
phi, off_route, days = np.array([0.5, 0.3]), 0.01, 6
rng = np.random.default_rng(1)
costs = rng.uniform(2, 5, (days + 2, 6)).round(2)
counts = rng.uniform(30, 90, (days, 4)).round()
counts[1, 2] = counts[3] = counts[4, :2] = np.nan

model = KalmanSmoother(k_endog=4, k_states=3)
model.bind(counts.copy())
model["transition"] = model["selection"] = np.eye(3)
model["state_cov"] = 10 * np.eye(3)
model.initialize_known(np.full(3, 100.0), 1010 * np.eye(3))
predicted = np.full((3, days), 100.0)
for _ in range(days + 1):  # V depends on the predicted means, and each pass settles one more day
    design, noise = np.zeros((4, 3, days)), np.zeros((4, 4, days))
    for t in range(days):
        weights = np.exp(-phi[0] * costs[t + 1] - phi[1] * costs[t])
        chances = (pair[:, None] == np.arange(3)) * weights[:, None]
        chances *= (1 - off_route) / chances.sum(0)
        scatter = sum(max(m, 0) * (np.diag(p) - np.outer(p, p)) for m, p in zip(predicted[:, t], chances.T))
        design[..., t] = incidence @ chances
        noise[..., t] = 2 * design[..., t] @ design[..., t].T + incidence @ scatter @ incidence.T + np.eye(4)
    model["design"], model["obs_cov"] = design, noise
    result = model.smooth()
    predicted = result.predicted_state[:, :days].copy()

with open("statsmodels.json", "w") as out:
    json.dump({
        "Costs": costs.tolist(),
        "Counts": np.nan_to_num(counts, nan=-1).tolist(),
        "LogLikelihood": result.llf_obs.sum(),
        "Filtered": result.filtered_state.T.tolist(),
        "FilteredVariances": np.einsum("iit->ti", result.filtered_state_cov).tolist(),
        "Smoothed": result.smoothed_state.T.tolist(),
        "SmoothedVariances": np.einsum("iit->ti", result.smoothed_state_cov).tolist(),
    }, out)
