"""The stated limits. Input past one is refused before anything is allocated for it."""

MAX_COLUMNS = 1_000_000
MAX_ROWS = 1_000_000
MAX_EDGES = 10_000_000
MAX_WEIGHT = 1_000
MAX_ITERATIONS = 100_000
MAX_LATENCY = 1_000
MAX_DENOMINATOR = 65_536
MAX_FRAMES = 100_000_000
MAX_MODES = 1_024
MAX_DESIGN_BYTES = 16_000_000
MAX_SCHEDULE_BYTES = 250_000_000
MAX_UPDATES = 30_000_000  # in one iteration: rows and columns updated, or edges gathered
MAX_ITERATION_BYTES = 100_000_000  # one phase's writes, or one cycle's memories
MAX_TRACE_BYTES = 10**12  # a vector file before compression
MAX_DATAPATH_BYTES = 1_000_000
MAX_DATAPATH_DEPTH = 100  # of nested statements and expressions
MAX_DATAPATH_STEPS = 1_000_000  # to unroll one function for one weight
MAX_DATAPATH_NODES = 100_000  # operations of the graph that this gives
