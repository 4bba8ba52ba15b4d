"""Writes skims.omx with h5py, chunked and packed as planning programs do."""
import h5py
import numpy as np

cost = np.arange(25.0).reshape(5, 5) / 4
cost[0, 4], cost[3, 1] = 999999, np.nan
with h5py.File("skims.omx", "w") as f:
    f.attrs["OMX_VERSION"], f.attrs["SHAPE"] = np.bytes_("0.2"), np.int32([5, 5])
    f.create_dataset("data/minutes", data=cost, chunks=(2, 3), shuffle=True, compression="gzip")
    f.create_dataset("data/trips", data=np.arange(25, dtype="int32").reshape(5, 5))
    f.create_dataset("lookup/taz", data=np.int32([10, 20, 30, 40, 55]))


# Each of these has the costs 1 to 4 between the zones 7 and 9, or 1 and 2.
COSTS = np.array([[1, 2], [3, 4]])
for name, lookups in {
    "column": {"taz": np.int32([[7], [9]])},
    "row": {"taz": np.float64([[7, 9]]), "district": np.int8([1, 1])},
    "districts": {"area": np.array(["north", "north"], dtype=h5py.string_dtype())},
    "short": {"taz": np.int32([7, 8, 9])},
}.items():
    with h5py.File(f"{name}.omx", "w", libver="latest") as f:
        f.create_dataset("data/cost", data=COSTS, dtype="u2")
        f.create_dataset("data/gaps", data=np.where(COSTS == 2, -0.1, COSTS), dtype="f4").attrs["NA"] = -0.1
        for key, ids in lookups.items():
            f.create_dataset(f"lookup/{key}", data=ids)
