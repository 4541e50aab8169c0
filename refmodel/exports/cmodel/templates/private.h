/* What the machine, the units and the tables share. */
#ifndef LDPC_PRIVATE_H
#define LDPC_PRIVATE_H

#include "ldpc_model.h"

/* An entry of a program is one of these, plus 8 times its row, column, edge or memory. */
enum { LDPC_CHECK, LDPC_VARIABLE, LDPC_GATHER, LDPC_LAYER, LDPC_READ, LDPC_WRITE, LDPC_RECORD };
enum { LDPC_BY_ROW = 1, LDPC_BY_COLUMN, LDPC_BY_EDGE };

typedef void (*ldpc_unit)(const ldpc_node *in, ldpc_node *out);

typedef struct {
    const ldpc_unit *load, *check, *variable, *layer; /* by the node's weight */
    ldpc_unit write_back, decide;
    const ldpc_unit *parity;
    ldpc_unit stop;
} ldpc_units;

#ifdef __cplusplus
extern "C" {
#endif
extern const ldpc_mode ldpc_modes[LDPC_MODES];
extern const ldpc_units ldpc_units_by_mode[LDPC_MODES];
#ifdef __cplusplus
}
#endif

/* Python's operators, where C's differ or are not defined for negative values. */
static inline int64_t ldpc_abs(int64_t x) { return x < 0 ? -x : x; }
static inline int64_t ldpc_min(int64_t a, int64_t b) { return a < b ? a : b; }
static inline int64_t ldpc_max(int64_t a, int64_t b) { return a > b ? a : b; }

static inline int64_t ldpc_clip(int64_t x, int64_t low, int64_t high)
{
    return ldpc_max(low, ldpc_min(x, high));
}

static inline int64_t ldpc_floordiv(int64_t a, int64_t b)
{
    return a / b - (a % b != 0 && (a < 0) != (b < 0));
}

static inline int64_t ldpc_mod(int64_t a, int64_t b)
{
    const int64_t rest = b == -1 ? 0 : a % b;
    return rest != 0 && (rest < 0) != (b < 0) ? rest + b : rest;
}

static inline int64_t ldpc_rshift(int64_t x, int64_t places)
{
    places = ldpc_min(places, 63);
    return x < 0 ? ~(~x >> places) : x >> places;
}

static inline int64_t ldpc_wrap_unsigned(uint64_t x, int64_t bits)
{
    const uint64_t half = UINT64_C(1) << (bits - 1);
    return x & half ? -(int64_t)(~x & (half - 1)) - 1 : (int64_t)(x & (half - 1));
}

static inline int64_t ldpc_wrap(int64_t x, int64_t bits)
{
    return ldpc_wrap_unsigned((uint64_t)x, bits);
}

static inline int64_t ldpc_lshift(int64_t x, int64_t places)
{
    return ldpc_wrap_unsigned((uint64_t)x << ldpc_min(places, 63), 64);
}

#endif
