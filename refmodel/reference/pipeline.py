"""Layers whose posteriors are read and written at other times than the layer computes."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from refmodel.hardware.pipeline import Event, Pipeline
from refmodel.reference.units import Frame, Write


class Update(NamedTuple):
    """What a layer has for one edge's posterior: the inputs of `write_back`, but for `stored`."""

    read: int
    posterior: int
    c2v: int
    old_c2v: int


def run_layer(
    frame: Frame, row: int, iteration: int, as_read: Mapping[str, Sequence[int]]
) -> tuple[list[Write], dict[int, Update]]:
    """`layer` on lists that were read earlier: its other writes, and its posteriors by edge."""
    edges = frame.row_edges[row]
    inputs = {**frame.read_row(edges, iteration), **as_read}
    outputs = dict(frame.run("layer", len(edges), inputs))
    new = outputs.pop("posterior", ())
    lists = inputs["posterior"], new, outputs.get("c2v", inputs["c2v"]), inputs["c2v"]
    updates = {edge: Update(*values) for edge, *values in zip(edges, *lists, strict=False)}
    return frame.writes(outputs, edges), updates


def written_back(frame: Frame, stored: int, update: Update) -> int:
    """What a posterior that holds `stored` becomes."""
    if "write_back" not in frame.design.datapath.functions:
        return update.posterior
    inputs = {name: [value] for name, value in (update._asdict() | {"stored": stored}).items()}
    return int(frame.run("write_back", 1, inputs)["posterior"][0])


class Layers:
    """Runs a pipeline's iterations on a frame that has just been loaded."""

    def __init__(self, frame: Frame, pipeline: Pipeline) -> None:
        self.frame = frame
        self.events = list(zip(*(each.tolist() for each in pipeline.events), strict=True))
        self.taken = [frame.posterior[column] for column in frame.column_of]

    def iterate(self, iteration: int) -> None:
        """Up to an iteration's last write, with those of the next one's reads that come sooner."""
        frame, waiting = self.frame, dict[int, Update]()
        for event, index in self.events:
            if event == Event.READ:
                self.taken[index] = frame.posterior[frame.column_of[index]]
            elif event == Event.LAYER:
                as_read = {"posterior": [self.taken[edge] for edge in frame.row_edges[index]]}
                writes, updates = run_layer(frame, index, iteration, as_read)
                frame.commit(writes)
                waiting |= updates
            elif update := waiting.pop(index, None):
                column = frame.column_of[index]
                frame.posterior[column] = written_back(frame, frame.posterior[column], update)
