"""Prints a fields file as JSON."""
import hashlib
import json
import sys

import h5py


def plain(attributes):
    return {name: value.tolist() if hasattr(value, "tolist") else value for name, value in attributes.items()}


with h5py.File(sys.argv[1]) as file:
    fields = {
        name: {
            **plain(dataset.attrs),
            "shape": dataset.shape,
            "values": dataset[...].tolist(),
            "checksum_holds": hashlib.sha256(dataset[...].tobytes()).hexdigest() == dataset.attrs["sha256"],
        }
        for name, dataset in file["fields"].items()
    }
    print(json.dumps({"attributes": plain(file.attrs), "fields": fields}))
