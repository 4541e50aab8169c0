/* The machine: which cells each unit is given, where its results go, and in which cycle.
 *
 * An iteration is computed whole as it starts. Its writes then wait in queues for their cycles.
 */
#include <string.h>

#include "ldpc_private.h"

#define MODE(m) (&(m)->shape)
#define UNITS(m) (&ldpc_units_by_mode[(m)->mode])
#define RETURNED(m, memory) ((m)->out.returned >> (memory) & 1)
#define STARTED 0x5354

static int row_weight(const ldpc_mode *d, int row)
{
    return d->row_start[row + 1] - d->row_start[row];
}

static int column_weight(const ldpc_mode *d, int column)
{
    return d->column_start[column + 1] - d->column_start[column];
}

/* A design of many large modes has its tables packed: the count; then n, n entries, and the
 * length and the lag of a run that goes on in straight lines, until the table is full.
 */
static void unpack(const int32_t **table, int32_t **room)
{
    const int32_t *packed = *table;
    if (!packed) return;
    int32_t *next = *room, *end = next + *packed++;
    while (next < end) {
        for (int32_t n = *packed++; n > 0; n--) *next++ = *packed++;
        const int32_t length = *packed++, lag = *packed++;
        for (int32_t n = 0; n < length; n++, next++) *next = 2 * next[-lag] - next[-2 * lag];
    }
    *table = *room;
    *room = end;
}

static void take_mode(ldpc_model *m)
{
    ldpc_mode *d = &m->shape;
    const int32_t **tables[] = {&d->edge_row,     &d->edge_column,  &d->row_start,
                                &d->column_start, &d->column_edges, &d->row_lists,
                                &d->column_lists, &d->information,  &d->program};
    int32_t *room = m->unpacked;
    *d = ldpc_modes[m->mode];
    if (!LDPC_PACKED) return;
    for (size_t k = 0; k < sizeof tables / sizeof tables[0]; k++) unpack(tables[k], &room);
    for (int memory = 0; memory < LDPC_MEMORIES; memory++) {
        unpack(&d->ports[memory].nodes, &room);
        unpack(&d->ports[memory].addresses, &room);
        unpack(&d->ports[memory].cycles, &room);
    }
}

/* ---- The operations ---- */

static void read_edge(ldpc_model *m, int k, int edge)
{
    m->in.c2v[k] = m->c2v[edge];
    m->in.v2c[k] = m->v2c[edge];
    m->in.state[k] = m->state[edge];
}

static void write_edge(ldpc_model *m, int k, int edge)
{
    if (RETURNED(m, LDPC_C2V)) m->c2v[edge] = (int32_t)m->out.c2v[k];
    if (RETURNED(m, LDPC_V2C)) m->v2c[edge] = (int32_t)m->out.v2c[k];
    if (RETURNED(m, LDPC_STATE)) m->state[edge] = (int32_t)m->out.state[k];
}

/* Each of these two fills m->in, and returns the node's edges in the order of its lists. */
static const int32_t *read_row(ldpc_model *m, int row)
{
    const ldpc_mode *d = MODE(m);
    const int32_t *edges = d->row_lists + d->row_start[row];
    for (int k = 0; k < row_weight(d, row); k++) {
        const int column = d->edge_column[edges[k]];
        read_edge(m, k, edges[k]);
        m->in.posterior[k] = m->posterior[column];
        m->in.channel[k] = m->channel[column];
        m->in.hard[k] = m->hard[column];
        m->in.column_weights[k] = column_weight(d, column);
    }
    m->in.row[0] = row;
    m->in.block_row[0] = row / d->lifting;
    return edges;
}

static void read_cell(ldpc_model *m, int column)
{
    m->in.posterior[0] = m->posterior[column];
    m->in.channel[0] = m->channel[column];
    m->in.previous[0] = m->hard[column];
    m->in.column[0] = column;
}

static const int32_t *read_column(ldpc_model *m, int column)
{
    const ldpc_mode *d = MODE(m);
    const int32_t *edges = d->column_lists + d->column_start[column];
    for (int k = 0; k < column_weight(d, column); k++) {
        read_edge(m, k, edges[k]);
        m->in.rows[k] = d->edge_row[edges[k]];
    }
    read_cell(m, column);
    return edges;
}

/* With `only` at -1, every edge of the row is stored. */
static void check(ldpc_model *m, int row, int only)
{
    const int32_t *edges = read_row(m, row);
    const int weight = row_weight(MODE(m), row);
    UNITS(m)->check[weight](&m->in, &m->out);
    for (int k = 0; k < weight; k++)
        if (only < 0 || edges[k] == only) write_edge(m, k, edges[k]);
}

static void variable(ldpc_model *m, int column)
{
    const int32_t *edges = read_column(m, column);
    const int weight = column_weight(MODE(m), column);
    UNITS(m)->variable[weight](&m->in, &m->out);
    for (int k = 0; k < weight; k++) write_edge(m, k, edges[k]);
    if (RETURNED(m, LDPC_POSTERIOR)) m->posterior[column] = (int32_t)m->out.posterior[0];
}

static void gather(ldpc_model *m, int column)
{
    const ldpc_mode *d = MODE(m);
    const int32_t *edges = d->column_lists + d->column_start[column];
    for (int k = 0; k < column_weight(d, column); k++) check(m, d->edge_row[edges[k]], edges[k]);
}

/* An edge's new posterior reaches its column. */
static void write_back(ldpc_model *m, int edge)
{
    int32_t *stored = &m->posterior[MODE(m)->edge_column[edge]];
    if (m->layer[edge].waiting && UNITS(m)->write_back) {
        m->in.stored[0] = *stored;
        m->in.read[0] = m->layer[edge].read;
        m->in.posterior[0] = m->layer[edge].posterior;
        m->in.c2v[0] = m->c2v[edge];
        m->in.old_c2v[0] = m->layer[edge].old_c2v;
        UNITS(m)->write_back(&m->in, &m->out);
        *stored = (int32_t)m->out.posterior[0];
    } else if (m->layer[edge].waiting) {
        *stored = m->layer[edge].posterior;
    }
    m->layer[edge].written = *stored;
}

/* In a pipeline, the posteriors were taken earlier, and are written back later. */
static void layer(ldpc_model *m, int row)
{
    const ldpc_mode *d = MODE(m);
    const int32_t *edges = read_row(m, row);
    const int weight = row_weight(d, row);
    for (int k = 0; k < weight && d->pipelined; k++) m->in.posterior[k] = m->layer[edges[k]].taken;
    UNITS(m)->layer[weight](&m->in, &m->out);
    for (int k = 0; k < weight; k++) {
        write_edge(m, k, edges[k]);
        m->layer[edges[k]].read = (int32_t)m->in.posterior[k];
        m->layer[edges[k]].old_c2v = (int32_t)m->in.c2v[k];
        m->layer[edges[k]].posterior = (int32_t)m->out.posterior[k];
        m->layer[edges[k]].waiting = RETURNED(m, LDPC_POSTERIOR);
    }
    for (int k = 0; k < weight && !d->pipelined; k++) write_back(m, edges[k]);
}

/* ---- Writes, and their cycles ---- */

static int32_t value_on(const ldpc_model *m, int memory, int edge)
{
    if (memory == LDPC_POSTERIOR) return m->layer[edge].written;
    return (memory == LDPC_C2V ? m->c2v : memory == LDPC_V2C ? m->v2c : m->state)[edge];
}

/* Queue what some units have just stored in a memory, to land in this cycle of the iteration. */
static void record(ldpc_model *m, int memory, const int32_t *nodes, int units, int address,
                   int64_t cycle)
{
    const ldpc_mode *d = MODE(m);
    const ldpc_port *port = &d->ports[memory];
    ldpc_queue *queue = &m->queues[memory];
    for (int unit = 0; unit < units && m->stepping; unit++) {
        const int node = nodes[unit], at = (queue->first + queue->count) % port->queued;
        int32_t *values = queue->values + at * port->lanes;
        int used = 0;
        if (node < 0) continue;
        if (port->node == LDPC_BY_EDGE)
            values[used++] = value_on(m, memory, node);
        else if (port->node == LDPC_BY_ROW)
            for (; used < row_weight(d, node); used++)
                values[used] = value_on(m, memory, d->row_start[node] + used);
        else if (memory == LDPC_POSTERIOR)
            values[used++] = m->posterior[node];
        else
            for (; used < column_weight(d, node); used++)
                values[used] = value_on(m, memory, d->column_edges[d->column_start[node] + used]);
        queue->entries[at].cycle = m->start + cycle;
        queue->entries[at].address = address;
        queue->entries[at].unit = unit;
        queue->entries[at].used = used;
        queue->entries[at].node = node;
        queue->count++;
    }
}

static void record_next_slot(ldpc_model *m, int memory)
{
    const ldpc_port *port = &MODE(m)->ports[memory];
    const int slot = m->queues[memory].next_slot++;
    record(m, memory, port->nodes + slot * port->units, port->units, port->addresses[slot],
           port->cycles[slot]);
}

static void clear(ldpc_write *write)
{
    memset(write->used, 0, (size_t)write->units * sizeof write->used[0]);
    memset(write->data, 0, (size_t)(write->units * write->lanes) * sizeof write->data[0]);
    write->address = -1;
}

static void land(ldpc_model *m, int memory)
{
    ldpc_queue *queue = &m->queues[memory];
    ldpc_write *write = &m->writes[memory];
    if (write->address >= 0) clear(write);
    for (; queue->count && queue->entries[queue->first].cycle == m->cycle; queue->count--) {
        const int at = queue->first, unit = queue->entries[at].unit;
        write->address = queue->entries[at].address;
        write->used[unit] = queue->entries[at].used;
        write->nodes[unit] = queue->entries[at].node;
        memcpy(write->data + unit * write->lanes, queue->values + at * write->lanes,
               (size_t)write->used[unit] * sizeof write->data[0]);
        queue->first = (at + 1) % MODE(m)->ports[memory].queued;
    }
}

/* ---- One iteration. Each of the two returns its span. ---- */

static int64_t run_program(ldpc_model *m)
{
    const ldpc_mode *d = MODE(m);
    for (int memory = 0; memory < LDPC_MEMORIES; memory++) m->queues[memory].next_slot = 0;
    for (int step = 0; step < d->steps; step++) {
        const int index = d->program[step] / 8;
        switch (d->program[step] % 8) {
        case LDPC_CHECK: check(m, index, -1); break;
        case LDPC_VARIABLE: variable(m, index); break;
        case LDPC_GATHER: gather(m, index); break;
        case LDPC_LAYER: layer(m, index); break;
        case LDPC_READ: m->layer[index].taken = m->posterior[d->edge_column[index]]; break;
        case LDPC_WRITE: write_back(m, index); break;
        default: record_next_slot(m, index);
        }
    }
    return d->span;
}

static int by_sign(const ldpc_model *m, int column)
{
    return m->posterior[column] < MODE(m)->zero_is;
}

/* The measures E, F and A of Chang and Su, for each column. */
static void measure(ldpc_model *m)
{
    const ldpc_mode *d = MODE(m);
    memset(m->checks, 0, (size_t)d->rows * sizeof m->checks[0]);
    for (int edge = 0; edge < d->edges; edge++) {
        m->checks[d->edge_row[edge]].fails ^= by_sign(m, d->edge_column[edge]);
        m->checks[d->edge_row[edge]].odd ^= m->v2c[edge] < 0;
    }
    for (int c = 0; c < d->columns; c++) {
        int e = 0, a = 0;
        for (int k = d->column_start[c]; k < d->column_start[c + 1]; k++) {
            const int edge = d->column_edges[k], row = d->edge_row[edge];
            e += m->checks[row].fails;
            a += (m->checks[row].odd ^ (m->v2c[edge] < 0)) != by_sign(m, c);
        }
        m->measures[c].e = e ? e * d->column_weight / column_weight(d, c) : 0;
        m->measures[c].a = a ? a * d->column_weight / column_weight(d, c) : 0;
        m->measures[c].f = 0;
    }
    for (int edge = 0; edge < d->edges; edge++) {
        int32_t *greatest = &m->checks[d->edge_row[edge]].greatest;
        *greatest = (int32_t)ldpc_max(*greatest, m->measures[d->edge_column[edge]].e);
    }
    for (int edge = 0; edge < d->edges; edge++) {
        const int row = d->edge_row[edge], e = m->measures[d->edge_column[edge]].e;
        if (m->checks[row].fails && e == m->checks[row].greatest && e >= d->threshold)
            m->measures[d->edge_column[edge]].f++;
    }
}

/* Of the waiting columns, those of the greatest rank are the candidates. */
static int rank(const ldpc_model *m, int c)
{
    const int stride = MODE(m)->column_weight + 1;
    return MODE(m)->adaptive == 1 ? m->measures[c].f * stride + m->measures[c].a : m->measures[c].e;
}

static int choose_group(ldpc_model *m)
{
    const ldpc_mode *d = MODE(m);
    int best = -1, size = 0;
    measure(m);
    for (int c = 0; c < d->columns; c++)
        if (m->measures[c].waiting) best = (int)ldpc_max(best, rank(m, c));
    const int all = best < (d->adaptive == 1 ? d->column_weight + 1 : d->threshold);
    for (int c = 0; c < d->columns && size < d->group; c++) {
        const int first = d->column_start[c], end = all ? first : d->column_start[c + 1];
        int taken = m->measures[c].waiting && (all || rank(m, c) == best);
        for (int k = first; k < end; k++) taken &= !m->checks[d->edge_row[d->column_edges[k]]].busy;
        if (!taken) continue;
        for (int k = first; k < end; k++) m->checks[d->edge_row[d->column_edges[k]]].busy = 1;
        m->measures[c].waiting = 0;
        m->group[size++] = c;
    }
    return size;
}

static int64_t run_adaptive(ldpc_model *m)
{
    const ldpc_mode *d = MODE(m);
    const int units = d->variable_units;
    int64_t cycle = 0;
    for (int c = 0; c < d->columns; c++) m->measures[c].waiting = column_weight(d, c) > 0;
    for (int size, address = 0; (size = choose_group(m)) != 0; address += (size - 1) / units + 1) {
        for (int second = 0; second < 2; second++) {
            for (int k = 0; k < size; k++) (second ? variable : gather)(m, m->group[k]);
            cycle += (second ? d->variable_latency : d->check_latency) - 1;
            for (int k = 0; k < size; k += units, cycle++)
                for (int memory = 0; memory < LDPC_MEMORIES; memory++)
                    if (d->ports[memory].operation == (second ? LDPC_VARIABLE : LDPC_GATHER))
                        record(m, memory, m->group + k, (int)ldpc_min(size - k, units),
                               address + k / units, cycle);
        }
    }
    return cycle;
}

/* ---- The test ---- */

static void decide(ldpc_model *m)
{
    for (int c = 0; c < MODE(m)->columns; c++) {
        if (!column_weight(MODE(m), c)) continue;
        read_cell(m, c);
        UNITS(m)->decide(&m->in, &m->out);
        m->hard[c] = (int32_t)m->out.hard[0];
    }
}

static int crc_is_right(const ldpc_model *m)
{
    const ldpc_mode *d = MODE(m);
    int64_t rest = 0;
    for (int k = 0; k < d->information_bits; k++) {
        rest = rest << 1 | m->hard[d->information[k]];
        rest = ldpc_min(rest, rest ^ d->polynomial);
    }
    return d->polynomial && rest == 0;
}

/* Test what the iterations so far have left, which took so many cycles. */
static void test(ldpc_model *m, int64_t cycles)
{
    const ldpc_mode *d = MODE(m);
    const size_t tallies = 4 * sizeof m->in.tally[0], size = (size_t)d->columns * sizeof m->hard[0];
    m->in.iteration[0] = m->iteration;
    m->in.syndrome[0] = 0;
    decide(m);
    for (int row = 0; row < d->rows; row++) {
        if (!row_weight(d, row)) continue;
        read_row(m, row);
        UNITS(m)->parity[row_weight(d, row)](&m->in, &m->out);
        m->in.syndrome[0] += m->out.fails[0];
    }
    m->in.crc[0] = crc_is_right(m);
    memcpy(m->in.tally, m->out.tally, sizeof m->in.tally);
    memset(m->out.tally, 0, sizeof m->out.tally);
    UNITS(m)->stop(&m->in, &m->out);
    if (m->iteration) {
        memmove(m->in.history + 4, m->in.history, 3 * tallies);
        memcpy(m->in.history, m->in.tally, tallies);
    }
    const int stops = d->early_stop && m->out.stop[0] && m->iteration >= d->first_test;
    if (!stops && m->iteration < d->limit) return;
    m->ended = 1;
    m->result.iterations = m->iteration;
    m->result.converged = (int32_t)m->out.converged[0];
    m->result.cycles = cycles + (m->iteration < d->limit ? d->stop_latency : 0);
    memcpy(m->result.posterior, m->posterior, size);
    memcpy(m->result.hard, m->hard, size);
}

/* The hardware cannot know that it will stop, so iterations go on until the frame's last cycle. */
static void iterate(ldpc_model *m)
{
    m->in.iteration[0] = m->iteration;
    const int64_t span = MODE(m)->adaptive ? run_adaptive(m) : run_program(m);
    m->iteration++;
    if (!m->ended) test(m, m->start + span);
    m->start += MODE(m)->adaptive ? span : MODE(m)->period;
}

static void load(ldpc_model *m, const int32_t *channel)
{
    const ldpc_mode *d = MODE(m);
    memset(&m->out, 0, sizeof m->out);
    for (int c = 0; c < d->columns; c++) {
        m->channel[c] = channel[c];
        m->posterior[c] = m->hard[c] = 0;
        if (!column_weight(d, c)) continue;
        read_cell(m, c);
        UNITS(m)->load[column_weight(d, c)](&m->in, &m->out);
        m->posterior[c] = (int32_t)m->out.posterior[0];
        m->hard[c] = by_sign(m, c);
        for (int k = d->column_start[c]; k < d->column_start[c + 1]; k++) {
            const int edge = d->column_edges[k];
            m->c2v[edge] = m->state[edge] = 0;
            m->v2c[edge] = (int32_t)m->out.v2c[0];
            m->layer[edge].taken = m->posterior[c];
        }
    }
    decide(m);
    memset(m->out.tally, 0, sizeof m->out.tally);
    for (int k = 0; k < 16; k++) m->in.history[k] = -1;
    m->start = m->iteration = m->ended = 0;
    if (d->first_test == 0) test(m, 0);
}

/* ---- The interface ---- */

int ldpc_columns(int mode)
{
    return mode < 0 || mode >= LDPC_MODES ? (int)LDPC_BAD_MODE : ldpc_modes[mode].columns;
}

int ldpc_start(ldpc_model *m, int mode, const int32_t *channel, int count)
{
    if (!m) return LDPC_NULL;
    m->stepping = 0;
    if (!channel) return LDPC_NULL;
    if (ldpc_columns(mode) < 0) return LDPC_BAD_MODE;
    const ldpc_mode *d = &ldpc_modes[mode];
    if (count != d->columns) return LDPC_BAD_LENGTH;
    for (int c = 0; c < count; c++)
        if (channel[c] < d->channel_low || channel[c] > d->channel_high) return LDPC_BAD_VALUE;
    m->mode = mode;
    take_mode(m);
    m->stepping = STARTED;
    m->cycle = -1;
    for (int memory = 0; memory < LDPC_MEMORIES; memory++) {
        m->queues[memory].first = m->queues[memory].count = 0;
        m->writes[memory].units = d->ports[memory].units;
        m->writes[memory].lanes = d->ports[memory].lanes;
        clear(&m->writes[memory]);
    }
    load(m, channel);
    return LDPC_OK;
}

int ldpc_step(ldpc_model *m)
{
    if (!m) return LDPC_NULL;
    if (m->stepping != STARTED) return LDPC_NOT_STARTED;
    if (LDPC_PACKED && MODE(m)->edge_row != m->unpacked) take_mode(m); /* this is a copy */
    if (m->ended && m->cycle + 1 == m->result.cycles) {
        for (int memory = 0; memory < LDPC_MEMORIES; memory++) clear(&m->writes[memory]);
        return LDPC_DONE;
    }
    if (++m->cycle == m->start && m->iteration < MODE(m)->limit) iterate(m);
    for (int memory = 0; memory < LDPC_MEMORIES; memory++) land(m, memory);
    return LDPC_OK;
}

int ldpc_decode(ldpc_model *m, int mode, const int32_t *channel, int count)
{
    const int code = ldpc_start(m, mode, channel, count);
    if (code != LDPC_OK) return code;
    m->stepping = 0;
    while (!m->ended) iterate(m);
    return LDPC_OK;
}

static int holds(const ldpc_model *m, int memory, int unit, int lane)
{
    if (!m || m->stepping != STARTED || memory < 0 || memory >= LDPC_MEMORIES) return 0;
    const ldpc_write *write = &m->writes[memory];
    return unit >= 0 && unit < write->units && lane >= 0 && lane < write->used[unit];
}

/* The edge of a lane that holds a value, or -1 if that is of a whole column. */
static int edge_of(const ldpc_model *m, int memory, int unit, int lane)
{
    const ldpc_mode *d = MODE(m);
    const int node = m->writes[memory].nodes[unit];
    if (d->ports[memory].node == LDPC_BY_EDGE) return node;
    if (d->ports[memory].node == LDPC_BY_ROW) return d->row_start[node] + lane;
    return memory == LDPC_POSTERIOR ? -1 : d->column_edges[d->column_start[node] + lane];
}

int ldpc_row_of(const ldpc_model *m, int memory, int unit, int lane)
{
    const int edge = holds(m, memory, unit, lane) ? edge_of(m, memory, unit, lane) : -1;
    return edge < 0 ? -1 : MODE(m)->edge_row[edge];
}

int ldpc_column_of(const ldpc_model *m, int memory, int unit, int lane)
{
    if (!holds(m, memory, unit, lane)) return -1;
    const int edge = edge_of(m, memory, unit, lane);
    return edge < 0 ? m->writes[memory].nodes[unit] : MODE(m)->edge_column[edge];
}

const char *ldpc_message(int code)
{
    switch (code) {
    case LDPC_OK: return "no error";
    case LDPC_DONE: return "the frame has ended";
    case LDPC_NULL: return "a pointer is NULL";
    case LDPC_BAD_MODE: return "the design has no such mode";
    case LDPC_BAD_LENGTH: return "the frame does not have one value for each column";
    case LDPC_BAD_VALUE: return "a value is outside the channel's range";
    case LDPC_NOT_STARTED: return "no frame has been started";
    default: return "no such code";
    }
}

const char *ldpc_memory_name(int memory)
{
    static const char *const names[] = {"c2v", "v2c", "posterior", "state", "variable_state"};
    return memory < 0 || memory >= LDPC_MEMORIES ? "no such memory" : names[memory];
}
