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
