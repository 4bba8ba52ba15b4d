"""Streams trip tables from odbayes, and prints the chance that each pair of zones is the busiest.

    odbayes serve &
    python3 examples/python/client.py examples/python/request.json [HOST:PORT]

It needs the packages grpcio and protobuf. The contract is read from proto/odbayes.binpb, so no code is generated.
"""

import collections
import itertools
import pathlib
import sys

import grpc
from google.protobuf import descriptor_pb2, json_format, message_factory

CONTRACT = pathlib.Path(__file__).resolve().parents[2] / "proto" / "odbayes.binpb"
MESSAGES = message_factory.GetMessages(descriptor_pb2.FileDescriptorSet.FromString(CONTRACT.read_bytes()).file)


def elements(parts):
    """Gives the labels of each element of a variable, from its parts in the header."""
    axes = collections.defaultdict(list)
    for part in parts:
        for a, axis in enumerate(part.axes):
            axes[a].extend(axis.labels)
    grid = list(itertools.product(*axes.values()))
    return [labels for part in parts for span in part.present for labels in grid[span.start : span.start + span.length]]


def fill(values, column):
    """Writes a column of counts into its batch's values. A sparse one lists the zeros before each count."""
    position = column.offset
    for k, count in enumerate(column.integers):
        position += column.gaps[k] if column.gaps else 0
        values[position] = count
        position += 1


def draws(stream, variable):
    """Yields each draw of a variable of counts, as a dictionary from labels to counts."""
    parts, labels, pending = [], [], {}
    for response in stream:
        event = response.WhichOneof("event")
        if event == "header":
            parts += [v for v in response.header.variables if v.name == variable]
            if not response.header.more:
                labels = elements(parts)
        elif event == "warning":
            print("warning:", response.warning.message, file=sys.stderr)
        elif event == "draws":
            batch = response.draws
            values = pending.pop(batch.chain, None) or [0] * (batch.count * len(labels))
            for column in batch.columns:
                if column.variable == variable:
                    fill(values, column)
            if batch.more:
                pending[batch.chain] = values
            else:
                for start in range(0, len(values), len(labels)):
                    yield dict(zip(labels, values[start : start + len(labels)]))


def main(path, server="127.0.0.1:7070"):
    request = json_format.Parse(pathlib.Path(path).read_text(encoding="utf-8"), MESSAGES["odbayes.v1.SampleContingencyRequest"]())
    request.sampling.send.variables.append("trips")
    with grpc.insecure_channel(server) as channel:
        sample = channel.unary_stream(
            "/odbayes.v1.ContingencyService/Sample",
            request_serializer=type(request).SerializeToString,
            response_deserializer=MESSAGES["odbayes.v1.SampleResponse"].FromString,
        )
        try:
            busiest = collections.Counter(max(table, key=table.get) for table in draws(sample(request), "trips"))
        except grpc.RpcError as error:
            sys.exit(f"error: {error.details()}")
    for (origin, destination), count in busiest.most_common(10):
        print(f"{origin} to {destination}: {count / sum(busiest.values()):.4f}")


if __name__ == "__main__":
    main(*sys.argv[1:]) if 2 <= len(sys.argv) <= 3 else sys.exit(__doc__)
