"""The instructions, and the loop that does each on several lanes."""

from enum import IntEnum

from refmodel.support.arrays import Array
from refmodel.support.jit import compiled_in_place


class Op(IntEnum):
    """An instruction is an Op, a register and three operands, which are mostly registers too.

    For `FACT`, `LOAD` and `STORE` they are a row of `facts`, a place in the node's list of edges
    and a memory's first cell. `TALLY` and `PEAK` put the register into a row of `totals`.
    """

    CONST, FACT, LOAD, STORE, TALLY, PEAK, ROM, SELECT = range(8)
    ADD, SUB, MUL, FLOORDIV, MOD, LSHIFT, RSHIFT, AND, OR, XOR = range(8, 18)
    LT, LE, EQ, NE, MIN, MAX = range(18, 24)


@compiled_in_place
def execute(
    code: Array,
    spans: Array,
    calls: Array,
    edges: Array,
    facts: Array,
    memory: Array,
    totals: Array,
    r: Array,
) -> None:
    """Do some calls: each a row of `spans`, where its node's `edges` start, and the only edge that
    it may store, or -1. `r` has the registers.

    Operands that no frame could give, such as a divisor of 0, make some value and no fault.
    """
    lanes = range(r.shape[1])
    for call in range(len(calls)):
        unit, first, only = calls[call, 0], calls[call, 1], calls[call, 2]
        for at in range(spans[unit, 0], spans[unit, 1]):
            op, a, b, c = code[at, 0], code[at, 2], code[at, 3], code[at, 4]
            z = r[code[at, 1]]
            if op == Op.CONST:
                for k in lanes:
                    z[k] = a
            elif op == Op.FACT:
                for k in lanes:
                    z[k] = facts[a, edges[first + b]]
            elif op == Op.LOAD:
                cell = memory[c + facts[a, edges[first + b]]]
                for k in lanes:
                    z[k] = cell[k]
            elif op == Op.STORE:
                cell = memory[c + facts[a, edges[first + b]]]
                if only < 0 or only == edges[first + b]:
                    for k in lanes:
                        cell[k] = z[k]
            elif op == Op.TALLY:
                for k in lanes:
                    totals[a, k] += z[k]
            elif op == Op.PEAK:
                for k in lanes:
                    totals[a, k] = max(totals[a, k], z[k])
            elif op == Op.ROM:  # its c + 1 entries start b places after the last instruction
                for k in lanes:
                    z[k] = code[spans[unit, 1] + b + max(0, min(r[a, k], c)), 2]
            elif op == Op.SELECT:
                for k in lanes:
                    z[k] = r[a, k] if r[c, k] else r[b, k]
            elif op == Op.MIN:
                for k in lanes:
                    z[k] = min(r[a, k], r[b, k])
            elif op == Op.MAX:
                for k in lanes:
                    z[k] = max(r[a, k], r[b, k])
            elif op == Op.ADD:
                for k in lanes:
                    z[k] = r[a, k] + r[b, k]
            elif op == Op.SUB:
                for k in lanes:
                    z[k] = r[a, k] - r[b, k]
            elif op == Op.XOR:
                for k in lanes:
                    z[k] = r[a, k] ^ r[b, k]
            elif op == Op.LT:
                for k in lanes:
                    z[k] = r[a, k] < r[b, k]
            elif op == Op.LE:
                for k in lanes:
                    z[k] = r[a, k] <= r[b, k]
            elif op == Op.EQ:
                for k in lanes:
                    z[k] = r[a, k] == r[b, k]
            elif op == Op.NE:
                for k in lanes:
                    z[k] = r[a, k] != r[b, k]
            elif op == Op.AND:
                for k in lanes:
                    z[k] = r[a, k] & r[b, k]
            elif op == Op.OR:
                for k in lanes:
                    z[k] = r[a, k] | r[b, k]
            elif op == Op.MUL:
                for k in lanes:
                    z[k] = r[a, k] * r[b, k]
            elif op == Op.FLOORDIV:
                for k in lanes:
                    z[k] = r[a, k] // (r[b, k] or 1)
            elif op == Op.MOD:
                for k in lanes:
                    z[k] = r[a, k] % (r[b, k] or 1)
            elif op == Op.LSHIFT:
                for k in lanes:
                    z[k] = r[a, k] << (r[b, k] & 63)
            elif op == Op.RSHIFT:
                for k in lanes:
                    z[k] = r[a, k] >> max(0, min(r[b, k], 63))
