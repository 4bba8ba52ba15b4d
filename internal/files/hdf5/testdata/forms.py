"""Writes, with h5py, each way of storing an array in each file layout. Element k of every array is k % 100."""
import gzip
import io

import h5py
import numpy as np


def counting(*shape: int) -> np.ndarray:
    return (np.arange(np.prod(shape)) % 100).reshape(shape)


for layout in ("earliest", "latest"):
    content = io.BytesIO()
    with h5py.File(content, "w", libver=layout) as f:
        data = f.create_group("data")
        for kind in ("i1", "u1", ">i2", "u4", ">i8", "f2", ">f4", "f8"):
            data.create_dataset(kind, data=counting(7, 9), dtype=kind)
        for name, options in {
            "plain chunks": {"chunks": (3, 4)},
            "one chunk": {"chunks": (7, 9), "compression": "gzip"},
            "zlib": {"chunks": (3, 4), "compression": "gzip", "shuffle": True, "fletcher32": True},
            "lzf": {"chunks": (7, 5), "compression": "lzf"},
            "roomy": {"chunks": (3, 4), "maxshape": (20, 30)},
            "grows across": {"chunks": (2, 2), "maxshape": (7, None), "compression": "gzip"},
            "grows both ways": {"chunks": (2, 2), "maxshape": (None, None), "compression": "gzip"},
        }.items():
            data.create_dataset(name, data=counting(7, 9), dtype="f8", **options)
        for name, most in (("many chunks", None), ("many, growing", (None, 33)), ("many, both ways", (None, None))):
            data.create_dataset(name, data=counting(33, 33), dtype="u1", chunks=(1, 1), maxshape=most)
        for k in range(300):
            data[f"twin {k}"] = data["f8"]
        for k in range(12):
            data["f8"].attrs[f"note {k}"] = k
        data["f8"].attrs["NA"] = -1.5
        data["u1"].attrs["NA"] = "255"
        lookup = f.create_group("lookup")
        lookup.create_dataset("variable", data=["Zürich", "", "b"], dtype=h5py.string_dtype())
        lookup.create_dataset("fixed", data=np.array([b"ab", b"c"]))
        lookup.create_dataset("wide", data=np.uint64([2**64 - 1]))
        lookup.create_dataset("negative", data=np.int16([-3]))
        lookup.create_dataset("unwritten", shape=(3,), chunks=(1,), dtype="i4", fillvalue=7)[1] = 8
    with open(f"{layout}.h5.gz", "wb") as out:
        out.write(gzip.compress(content.getvalue(), mtime=0))
