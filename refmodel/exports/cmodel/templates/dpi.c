/* The C side of ldpc_pkg.sv. Only integers and a handle cross, so any simulator can link it.
 *
 * It takes in the whole model, so that a simulator need be given no other C file.
 */
#include <stdlib.h>

#include "../ldpc_model.c"
#include "../ldpc_tables.c"
#include "../ldpc_units.c"

typedef struct {
    ldpc_model model;
    int32_t channel[LDPC_MAX_COLUMNS];
} ldpc_handle;

static ldpc_model *model_of(void *handle) { return &((ldpc_handle *)handle)->model; }

static int within(int index, int count) { return index >= 0 && index < count; }

static const ldpc_write *write_of(void *handle, int memory)
{
    return within(memory, LDPC_MEMORIES) ? &model_of(handle)->writes[memory] : NULL;
}

#ifdef __cplusplus
extern "C" {
#endif

void *ldpc_dpi_new(void) { return calloc(1, sizeof(ldpc_handle)); }
void ldpc_dpi_free(void *handle) { free(handle); }
int ldpc_dpi_columns(int mode) { return ldpc_columns(mode); }
const char *ldpc_dpi_message(int code) { return ldpc_message(code); }
const char *ldpc_dpi_memory_name(int memory) { return ldpc_memory_name(memory); }

void ldpc_dpi_set(void *handle, int column, int value)
{
    if (handle && within(column, LDPC_MAX_COLUMNS)) ((ldpc_handle *)handle)->channel[column] = value;
}

int ldpc_dpi_start(void *handle, int mode, int count)
{
    if (!handle) return LDPC_NULL;
    return ldpc_start(model_of(handle), mode, ((ldpc_handle *)handle)->channel, count);
}

int ldpc_dpi_step(void *handle) { return ldpc_step(handle ? model_of(handle) : NULL); }

int ldpc_dpi_units(void *handle, int memory)
{
    const ldpc_write *w = write_of(handle, memory);
    return w ? w->units : 0;
}

int ldpc_dpi_address(void *handle, int memory)
{
    const ldpc_write *w = write_of(handle, memory);
    return w ? w->address : -1;
}

int ldpc_dpi_used(void *handle, int memory, int unit)
{
    const ldpc_write *w = write_of(handle, memory);
    return w && within(unit, w->units) ? w->used[unit] : 0;
}

int ldpc_dpi_value(void *handle, int memory, int unit, int lane)
{
    const ldpc_write *w = write_of(handle, memory);
    return w && within(unit, w->units) && within(lane, w->lanes) ? w->data[unit * w->lanes + lane] : 0;
}

int ldpc_dpi_row_of(void *handle, int memory, int unit, int lane)
{
    return ldpc_row_of(model_of(handle), memory, unit, lane);
}

int ldpc_dpi_column_of(void *handle, int memory, int unit, int lane)
{
    return ldpc_column_of(model_of(handle), memory, unit, lane);
}

int ldpc_dpi_iterations(void *handle) { return model_of(handle)->result.iterations; }
int ldpc_dpi_converged(void *handle) { return model_of(handle)->result.converged; }
long long ldpc_dpi_cycles(void *handle) { return model_of(handle)->result.cycles; }

int ldpc_dpi_hard(void *handle, int column)
{
    return within(column, LDPC_MAX_COLUMNS) ? model_of(handle)->result.hard[column] : 0;
}

int ldpc_dpi_posterior(void *handle, int column)
{
    return within(column, LDPC_MAX_COLUMNS) ? model_of(handle)->result.posterior[column] : 0;
}

#ifdef __cplusplus
}
#endif
