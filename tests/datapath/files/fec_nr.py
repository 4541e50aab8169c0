"""A self-correcting flooding core, which stops when its core rows are good and little changes."""

from refmodel.datapath import min_of_others, odd, odd_of_others

CORE_ROWS = 64
ERASED, POSITIVE, NEGATIVE = 0, 1, 2


def check(v2c, row):
    negative, size = [q < 0 for q in v2c], [abs(q) for q in v2c]
    g = [(7 * m + 4) >> 3 for m in min_of_others(size)]
    fails = odd(negative)
    return {
        "c2v": [-x if flip else x for x, flip in zip(g, odd_of_others(negative))],
        "tally": [fails, row < CORE_ROWS and (fails or min(size) < 2)],
    }


def variable(channel, c2v, state):
    if len(c2v) == 1:
        return {"posterior": 0}
    posterior, v2c = channel + sum(c2v), []
    for k, r in enumerate(c2v):
        e = posterior - r
        sign = NEGATIVE if e < 0 else POSITIVE
        if state[k] != ERASED and state[k] != sign:
            e, state[k] = 0, ERASED
        else:
            state[k] = sign
        v2c.append(-31 if e < -32 else e)
    return {"posterior": posterior, "v2c": v2c, "state": state}


def stop(tally, history):
    failing, good = tally[0], tally[1] == 0
    steady = failing == history[0][0] == history[1][0]
    return {"stop": good and (failing == 0 or steady), "converged": good}
