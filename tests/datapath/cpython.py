"""A decoder in which CPython runs the datapath's text. It uses no graph, and no plain model."""

import inspect

import numpy as np

from refmodel.reference.result import Result
from refmodel.schedules.steps import Operation, fixed_steps

ON_EDGES = ("c2v", "v2c", "state")


def executed(text):
    names = {}
    exec(text, names)
    return names


def call(function, offered):
    return function(**{name: offered[name] for name in inspect.signature(function).parameters})


class Decoder:
    def __init__(self, design, channel):
        self.design, self.file, matrix = design, executed(design.datapath.text), design.code.matrix
        edges = list(zip(matrix.edge_row.tolist(), matrix.edge_column.tolist(), strict=True))
        if listing := design.decoder.edge_order:
            edges = [tuple(map(int, line.split())) for line in listing.text.splitlines()]
        self.rows = [[e for e in edges if e[0] == r] for r in range(matrix.rows)]
        self.columns = [[e for e in edges if e[1] == c] for c in range(matrix.columns)]
        self.held = {name: dict.fromkeys(edges, 0) for name in ON_EDGES}
        self.channel, self.posterior, self.done = channel, [0] * len(channel), 0
        self.tally, self.odd_rows, self.history = [0] * 4, 0, [[-1] * 4 for _ in range(4)]
        for c, own in enumerate(self.columns):
            out = {"posterior": channel[c], "v2c": channel[c]}
            out |= call(self.file["load"], {"channel": channel[c], "column": c, "weight": len(own)})
            self.store({"posterior": [out["posterior"]], "v2c": [out["v2c"]] * len(own)}, own)
        self.hard = [self.by_sign(p) for p in self.posterior]
        self.decide()
        self.tally = [0] * 4

    def by_sign(self, posterior):
        return int(posterior < self.design.variable.zero_is)

    def offered(self, edges):
        return {n: [self.held[n][e] for e in edges] for n in ON_EDGES} | {"iteration": self.done}

    def of_row(self, r):
        columns = [c for _, c in self.rows[r]]
        return self.offered(self.rows[r]) | {
            "posterior": [self.posterior[c] for c in columns],
            "channel": [self.channel[c] for c in columns],
            "hard": [self.hard[c] for c in columns],
            "column_weights": [len(self.columns[c]) for c in columns],
            "row": r,
            "block_row": r // (self.design.code.matrix.lifting or 1),
        }

    def of_column(self, c):
        own = {"posterior": self.posterior[c], "channel": self.channel[c], "column": c}
        return self.offered(self.columns[c]) | own | {"rows": [r for r, _ in self.columns[c]]}

    def store(self, out, edges, only=None):
        for k, count in enumerate(out.pop("tally", ())):
            self.tally[k] += count
        for name, values in out.items():
            for edge, value in zip(edges, values, strict=False):
                value = self.design.format.of(name).sat(int(value))
                if name == "posterior":
                    self.posterior[edge[1]] = value
                elif only in (None, edge):
                    self.held[name][edge] = value

    def on_row(self, function, r, only=None):
        offered = self.of_row(r)
        self.odd_rows += (
            sum(x < 0 for x in offered["posterior" if function == "layer" else "v2c"]) % 2
        )
        self.store(call(self.file[function], offered), self.rows[r], only)

    def iterate(self):
        for step in fixed_steps(self.design):
            for node in step.nodes.tolist():
                if step.operation is Operation.VARIABLE:
                    out = call(self.file["variable"], self.of_column(node))
                    out |= {"posterior": [out["posterior"]]} if "posterior" in out else {}
                    self.store(out, self.columns[node])
                elif step.operation is Operation.GATHER:
                    for edge in self.columns[node]:
                        self.on_row("check", edge[0], edge)
                else:
                    self.on_row(step.operation.name.lower(), node)
        self.done += 1

    def decide(self):
        before = list(self.hard)
        for c, posterior in enumerate(self.posterior):
            out = call(self.file["decide"], self.of_column(c) | {"previous": self.hard[c]})
            self.hard[c] = int(bool(out.pop("hard", self.by_sign(posterior))))
            self.store(out, [])
        return sum(a != b for a, b in zip(before, self.hard, strict=True))

    def test(self):
        offered = {"changed": self.decide(), "odd_rows": self.odd_rows, "iteration": self.done}
        rows = (call(self.file["parity"], self.of_row(r)) for r in range(len(self.rows)))
        offered |= {"syndrome": sum(bool(out["fails"]) for out in rows), "tally": self.tally}
        out = call(self.file["stop"], offered | {"history": self.history})
        if self.done:
            self.history = [self.tally, *self.history[:3]]
        self.tally, self.odd_rows = [0] * 4, 0
        self.converged = bool(out.get("converged", out["stop"]))
        keys = self.design.decoder
        return keys.early_stop and out["stop"] and self.done >= keys.first_test


def decode_in_cpython(design, frames):
    outcomes = []
    for channel in frames.tolist():
        decoder = Decoder(design, channel)
        stopped = design.decoder.first_test == 0 and decoder.test()
        while not stopped and decoder.done < design.decoder.iterations:
            decoder.iterate()
            stopped = decoder.test()
        outcomes.append((decoder.hard, decoder.posterior, decoder.done, decoder.converged))
    return Result(*(np.array(field) for field in zip(*outcomes, strict=True)))
