/* [hard, iterations, converged, posterior] = ldpc_decode(channel, mode)
 *
 * `channel` has a frame of N integers, in LSBs, in each row. `mode`, from 0, is for a design
 * that has several.
 * Build it with `mex ldpc_decode.c` in MATLAB, or `mkoctfile --mex ldpc_decode.c` for Octave.
 */
#include "mex.h"

#include "../ldpc_model.c"
#include "../ldpc_tables.c"
#include "../ldpc_units.c"

static void refuse(const char *cause) { mexErrMsgIdAndTxt("ldpc:input", "%s", cause); }

static const double *numbers_of(const mxArray *given)
{
    mxArray *array = (mxArray *)given, *converted;
    if (!mxIsNumeric(given) || mxIsComplex(given) || mxIsSparse(given) ||
        mxGetNumberOfDimensions(given) != 2)
        refuse("an argument must be a full matrix of real numbers");
    mexCallMATLAB(1, &converted, 1, &array, "double");
    return mxGetPr(converted);
}

static int32_t whole(double x)
{
    if (!(x > -1e9 && x < 1e9) || x != (int32_t)x) refuse("a value is not a whole number of LSBs");
    return (int32_t)x;
}

void mexFunction(int outputs, mxArray *out[], int inputs, const mxArray *in[])
{
    if (inputs < 1 || inputs > 2 || outputs > 4 || (inputs == 2 && mxGetNumberOfElements(in[1]) != 1))
        refuse("usage: [hard, iterations, converged, posterior] = ldpc_decode(channel, mode)");
    if (inputs == 1 && LDPC_MODES > 1) refuse("the design has modes: give the frames' mode, from 0");
    const int mode = inputs == 2 ? whole(numbers_of(in[1])[0]) : 0, n = ldpc_columns(mode);
    const double *values = numbers_of(in[0]);
    const size_t frames = mxGetN(in[0]) == 1 ? 1 : mxGetM(in[0]);
    if (n < 0) refuse(ldpc_message(n));
    if (mxGetNumberOfElements(in[0]) != frames * (size_t)n) refuse(ldpc_message(LDPC_BAD_LENGTH));

    ldpc_model *m = (ldpc_model *)mxCalloc(1, sizeof *m);
    int32_t *channel = (int32_t *)mxCalloc((size_t)n, sizeof *channel);
    mxArray *results[4];
    for (int k = 0; k < 4; k++)
        results[k] = mxCreateDoubleMatrix((mwSize)frames, k == 0 || k == 3 ? n : 1, mxREAL);
    for (size_t f = 0; f < frames; f++) {
        for (int c = 0; c < n; c++) channel[c] = whole(values[f + frames * (size_t)c]);
        const int code = ldpc_decode(m, mode, channel, n);
        if (code != LDPC_OK) refuse(ldpc_message(code));
        mxGetPr(results[1])[f] = m->result.iterations;
        mxGetPr(results[2])[f] = m->result.converged;
        for (int c = 0; c < n; c++) {
            mxGetPr(results[0])[f + frames * (size_t)c] = m->result.hard[c];
            mxGetPr(results[3])[f + frames * (size_t)c] = m->result.posterior[c];
        }
    }
    for (int k = 0; k < (outputs ? outputs : 1); k++) out[k] = results[k];
    mxFree(channel);
    mxFree(m);
}
