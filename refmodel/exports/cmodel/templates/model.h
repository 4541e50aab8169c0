/* A bit-exact, cycle-exact model of one LDPC decoder, written by refmodel.
 *
 * All state is in an ldpc_model, which the caller provides, so any number can run at once.
 * It can be large: make it static, or take it from calloc.
 */
#ifndef LDPC_MODEL_H
#define LDPC_MODEL_H

#include <stdint.h>

#include "ldpc_sizes.h"

#ifdef __cplusplus
extern "C" {
#endif

enum {
    LDPC_OK = 0,
    LDPC_DONE = 1,          /* from ldpc_step: the frame has no more cycles */
    LDPC_NULL = -1,         /* a pointer is NULL */
    LDPC_BAD_MODE = -2,     /* the design has no such mode */
    LDPC_BAD_LENGTH = -3,   /* the frame does not have the mode's N values */
    LDPC_BAD_VALUE = -4,    /* a value is outside the channel's range */
    LDPC_NOT_STARTED = -5   /* ldpc_step came without ldpc_start */
};

/* VARIABLE_STATE is the variable units' port, where both kinds of unit write state. */
enum { LDPC_C2V, LDPC_V2C, LDPC_POSTERIOR, LDPC_STATE, LDPC_VARIABLE_STATE, LDPC_MEMORIES };

/* What one clock edge writes to one memory, as /writes of a vector file has it. */
typedef struct {
    int32_t units, lanes;          /* both 0 if the design never writes this memory */
    int32_t address;               /* -1 if this cycle does not */
    int32_t used[LDPC_MAX_UNITS];  /* how many of each unit's lanes hold a value */
    int32_t data[LDPC_MAX_WRITE];  /* at unit * lanes + lane, and 0 where unused */
    int32_t nodes[LDPC_MAX_UNITS]; /* the model's own, for ldpc_row_of and ldpc_column_of */
} ldpc_write;

typedef struct {
    int32_t iterations, converged;
    int64_t cycles;
    int32_t posterior[LDPC_MAX_COLUMNS];
    int32_t hard[LDPC_MAX_COLUMNS];
} ldpc_result;

/* The inputs, or the results, of one of the datapath's functions. What is not a list is at [0]. */
typedef struct {
    int64_t c2v[LDPC_MAX_WEIGHT], v2c[LDPC_MAX_WEIGHT], state[LDPC_MAX_WEIGHT];
    int64_t posterior[LDPC_MAX_WEIGHT], channel[LDPC_MAX_WEIGHT], hard[LDPC_MAX_WEIGHT];
    int64_t column_weights[LDPC_MAX_WEIGHT], rows[LDPC_MAX_WEIGHT];
    int64_t row[1], block_row[1], column[1], iteration[1], previous[1];
    int64_t stored[1], read[1], old_c2v[1];
    int64_t fails[1], syndrome[1], crc[1], stop[1], converged[1], tally[6], history[16];
    int returned; /* a bit for each memory among the results */
} ldpc_node;

/* One iteration's writes to a memory, in order of time. `nodes` has `units` entries for each. */
typedef struct {
    int32_t node, operation, units, lanes, queued;
    const int32_t *nodes, *addresses, *cycles;
} ldpc_port;

/* The matrix, the schedule and the timing of one mode. */
typedef struct {
    int32_t rows, columns, edges, lifting, channel_low, channel_high, zero_is;
    int32_t limit, early_stop, first_test, period, span, stop_latency, pipelined;
    int32_t adaptive, threshold, group, column_weight;
    int32_t check_latency, variable_latency, variable_units;
    int32_t polynomial, information_bits, steps;
    const int32_t *information, *program;
    const int32_t *edge_row, *edge_column, *row_start, *column_start, *column_edges;
    const int32_t *row_lists, *column_lists; /* the edges, in the order of the datapath's lists */
    ldpc_port ports[LDPC_MEMORIES];
} ldpc_mode;

/* Writes that are computed and have not landed, each of one unit. */
typedef struct {
    struct {
        int64_t cycle;
        int32_t address, unit, used, node;
    } entries[LDPC_MAX_QUEUED];
    int32_t values[LDPC_MAX_QUEUED_VALUES];
    int32_t first, count, next_slot;
} ldpc_queue;

typedef struct {
    ldpc_result result;                /* after ldpc_decode, or once ldpc_step gives LDPC_DONE */
    int64_t cycle;                     /* the one that ldpc_step last ran */
    ldpc_write writes[LDPC_MEMORIES];  /* what the edge that ended it wrote */

    /* The rest is the model's own. It runs ahead of `cycle`. */
    int32_t mode, stepping, ended, iteration;
    int64_t start;
    ldpc_mode shape;
    int32_t unpacked[LDPC_MAX_UNPACKED];
    int32_t channel[LDPC_MAX_COLUMNS], posterior[LDPC_MAX_COLUMNS], hard[LDPC_MAX_COLUMNS];
    int32_t c2v[LDPC_MAX_EDGES], v2c[LDPC_MAX_EDGES], state[LDPC_MAX_EDGES];
    struct {
        int32_t taken, read, posterior, old_c2v, waiting, written;
    } layer[LDPC_MAX_EDGES];
    struct {
        int32_t waiting, e, f, a;
    } measures[LDPC_MAX_COLUMNS];
    struct {
        int32_t fails, odd, greatest, busy;
    } checks[LDPC_MAX_ROWS];
    int32_t group[LDPC_MAX_COLUMNS];
    ldpc_node in, out;
    ldpc_queue queues[LDPC_MEMORIES];
} ldpc_model;

/* N for a mode, or LDPC_BAD_MODE. A design with no modes has mode 0. */
int ldpc_columns(int mode);

/* Decode one frame of N channel values, in LSBs, into model->result. */
int ldpc_decode(ldpc_model *model, int mode, const int32_t *channel, int count);

/* Load a frame. Each ldpc_step then runs one cycle, from cycle 0, and fills model->writes. */
int ldpc_start(ldpc_model *model, int mode, const int32_t *channel, int count);
int ldpc_step(ldpc_model *model);

/* Where in H a value of model->writes belongs. Both are -1 if that lane holds none, and so is the
 * row of a posterior that a variable unit writes.
 */
int ldpc_row_of(const ldpc_model *model, int memory, int unit, int lane);
int ldpc_column_of(const ldpc_model *model, int memory, int unit, int lane);

/* What a returned code means, and what a write log calls a memory. */
const char *ldpc_message(int code);
const char *ldpc_memory_name(int memory);

#ifdef __cplusplus
}
#endif
#endif
