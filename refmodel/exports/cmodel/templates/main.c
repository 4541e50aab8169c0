/* Decodes the frames on standard input, one a line, as N integers in LSBs.
 *
 * For each it prints the iterations, 1 if it converged or else 0, and the N posteriors. With
 * --writes it prints the write log that `refmodel compare` reads. Frames take the modes in turn,
 * unless a line starts with its mode and a colon.
 */
#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "ldpc_model.h"

typedef struct {
    int mode, count;
    int32_t values[LDPC_MAX_COLUMNS];
} frame;

/* Reads to the end of a line, and returns why it is not a frame, or NULL. */
static const char *read_line(frame *f)
{
    int c = getchar();
    for (f->count = 0; c != '\n' && c != EOF;) {
        if (c == '#') {
            while (c != '\n' && c != EOF) c = getchar();
        } else if (isspace(c) || c == ',' || c == ';' || (c >= 0xbb && f->count == 0)) {
            c = getchar(); /* the last is a byte-order mark */
        } else {
            const int sign = c == '-' ? -1 : 1;
            int32_t size = 0;
            if (c == '-' || c == '+') c = getchar();
            if (!isdigit(c)) return "this is not a list of integers";
            for (; isdigit(c); c = getchar()) size = size > 99999 ? size : 10 * size + (c - '0');
            if (c == '-' || c == '+') return "this is not a list of integers";
            if (c == ':' && f->count == 0) {
                f->mode = sign * size;
                c = getchar();
            } else if (f->count == LDPC_MAX_COLUMNS) {
                return ldpc_message(LDPC_BAD_LENGTH);
            } else {
                f->values[f->count++] = sign * size;
            }
        }
    }
    return NULL;
}

static void print_values(const int32_t *values, int count)
{
    for (int k = 0; k < count; k++) printf(" %ld", (long)values[k]);
    putchar('\n');
}

static void print_writes(ldpc_model *m, long number, int columns)
{
    while (ldpc_step(m) == LDPC_OK)
        for (int memory = 0; memory < LDPC_MEMORIES; memory++) {
            const ldpc_write *w = &m->writes[memory];
            for (int unit = 0; unit < w->units && w->address >= 0; unit++) {
                printf("%ld %lld %s %d %ld", number, (long long)m->cycle, ldpc_memory_name(memory),
                       unit, (long)w->address);
                print_values(w->data + unit * w->lanes, w->lanes);
            }
        }
    const long long last = m->cycle < 0 ? 0 : m->cycle;
    printf("%ld %lld iterations 0 0 %ld\n", number, last, (long)m->result.iterations);
    printf("%ld %lld converged 0 0 %ld\n", number, last, (long)m->result.converged);
    printf("%ld %lld hard 0 0", number, last);
    print_values(m->result.hard, columns);
}

static const char *run(ldpc_model *m, frame *f, int writes, long *line)
{
    for (long number = 0; !feof(stdin) && !ferror(stdin); number += f->count > 0) {
        f->mode = (int)(number % LDPC_MODES);
        ++*line;
        const char *fault = read_line(f);
        if (fault) return fault;
        if (f->count == 0) continue;
        const int code = (writes ? ldpc_start : ldpc_decode)(m, f->mode, f->values, f->count);
        if (code != LDPC_OK) return ldpc_message(code);
        if (writes) {
            print_writes(m, number, f->count);
        } else {
            printf("%ld %ld", (long)m->result.iterations, (long)m->result.converged);
            print_values(m->result.posterior, f->count);
        }
        if (fflush(stdout)) return "the results cannot be written";
    }
    return ferror(stdin) ? "it cannot be read" : NULL;
}

int main(int argc, char **argv)
{
    const int writes = argc == 2 && strcmp(argv[1], "--writes") == 0;
    if (argc > 1 + writes) {
        fprintf(stderr, "usage: %s [--writes] < FRAMES\n", argv[0]);
        return 2;
    }
    ldpc_model *m = (ldpc_model *)calloc(1, sizeof *m);
    frame *f = (frame *)calloc(1, sizeof *f);
    long line = 0;
    const char *fault = m && f ? run(m, f, writes, &line) : "there is too little memory";
    if (fault) fprintf(stderr, "error: standard input, line %ld: %s\n", line, fault);
    free(m);
    free(f);
    return fault ? 2 : 0;
}
