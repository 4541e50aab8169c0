"""The stated limits. Input past one is refused before anything is allocated for it."""

MAX_COLUMNS = 1_000_000
MAX_ROWS = 1_000_000
MAX_EDGES = 10_000_000
MAX_WEIGHT = 1_000
MAX_ITERATIONS = 100_000
MAX_LATENCY = 1_000
MAX_DENOMINATOR = 65_536
MAX_FRAMES = 100_000_000
MAX_DESIGN_BYTES = 16_000_000
MAX_UPDATES = 30_000_000  # in one iteration: rows and columns updated, or edges gathered
MAX_ITERATION_BYTES = 100_000_000  # one phase's writes, or one cycle's memories
MAX_TRACE_BYTES = 10**12  # a vector file before compression
