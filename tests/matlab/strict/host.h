/* Makes Octave's MEX interface do all that MathWorks' documentation allows MATLAB's to do, and refuse
 * what it forbids. The gateway is compiled with `-include` of this file.
 *
 * - An empty element of a struct or a cell is NULL, and so are the data of an empty array.
 * - No function takes NULL, an index out of range, or an array of another class than it is for.
 * - mxMalloc does not clear its memory, and gives NULL for none.
 * - Only the thread that called the gateway may call the host.
 */
#define _POSIX_C_SOURCE 200809L

#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "mex.h"

static pthread_t host_thread;

static inline void host_demands(int condition, const char *what)
{
    if (!condition || !pthread_equal(pthread_self(), host_thread)) {
        fprintf(stderr, "MATLAB could crash here: %s\n", condition ? "a call from another thread" : what);
        _Exit(99);
    }
}

static inline const mxArray *host_array(const mxArray *array)
{
    host_demands(array != NULL, "a null array");
    return array;
}

static inline mxArray *host_element(mxArray *element)
{
    return element && mxGetM(element) == 0 && mxGetN(element) == 0 ? NULL : element;
}

static inline const mxArray *host_holder(const mxArray *array, int is_right_class, mwIndex index)
{
    host_demands(is_right_class && (size_t)index < (size_t)mxGetNumberOfElements(array), "no such element");
    return array;
}

static inline int host_is_void(const mxArray *array)
{
    return mxIsSparse(array) ? mxGetJc(array)[mxGetN(array)] == 0 : mxIsEmpty(array);
}

static inline double *host_doubles(const mxArray *array)
{
    host_demands(mxIsDouble(host_array(array)) && !mxIsComplex(array), "not real doubles");
#if MX_HAS_INTERLEAVED_COMPLEX
    return host_is_void(array) ? NULL : mxGetDoubles(array);
#else
    return host_is_void(array) ? NULL : mxGetPr(array);
#endif
}

static inline const mxArray *host_sparse(const mxArray *array)
{
    host_demands(mxIsSparse(host_array(array)), "not sparse");
    return array;
}

static inline double host_scalar(const mxArray *array)
{
    host_demands(!mxIsEmpty(host_array(array)) && (mxIsNumeric(array) || mxIsLogical(array)), "no scalar");
    return mxGetScalar(array);
}

static inline void *host_malloc(size_t bytes)
{
    host_demands(1, "");
    return bytes ? memset(mxMalloc(bytes), 0xA5, bytes) : NULL;
}

static inline char *host_text(const mxArray *array)
{
    return mxIsChar(host_array(array)) ? mxArrayToString(array) : NULL;
}

#undef mxGetPr
#undef mxGetDoubles
#undef mxCreateDoubleMatrix
#if MX_HAS_INTERLEAVED_COMPLEX
#define mxGetDoubles(a) host_doubles(a)
#define mxGetPr(a) not_in_this_api
#define mxCreateDoubleMatrix(m, n, kind) (host_demands(1, ""), mxCreateDoubleMatrix_interleaved(m, n, kind))
#else
#define mxGetPr(a) host_doubles(a)
#define mxGetDoubles(a) not_in_this_api
#define mxCreateDoubleMatrix(m, n, kind) (host_demands(1, ""), mxCreateDoubleMatrix(m, n, kind))
#endif
#define mxGetField(a, k, name) host_element(mxGetField(host_holder(a, mxIsStruct(a), k), k, name))
#define mxGetFieldByNumber(a, k, f) host_element(mxGetFieldByNumber(host_holder(a, mxIsStruct(a), k), k, f))
#define mxGetCell(a, k) host_element(mxGetCell(host_holder(a, mxIsCell(a), k), k))
#define mxGetIr(a) (host_is_void(host_sparse(a)) ? NULL : mxGetIr(a))
#define mxGetJc(a) mxGetJc(host_sparse(a))
#define mxGetScalar(a) host_scalar(a)
#define mxArrayToString(a) host_text(a)
#define mxMalloc(bytes) host_malloc(bytes)
#define mxGetNumberOfElements(a) mxGetNumberOfElements(host_array(a))
#define mxGetNumberOfFields(a) mxGetNumberOfFields(host_array(a))
#define mxGetNumberOfDimensions(a) mxGetNumberOfDimensions(host_array(a))
#define mxGetString(a, text, bytes) mxGetString(host_array(a), text, bytes)
#define mxGetM(a) mxGetM(host_array(a))
#define mxGetN(a) mxGetN(host_array(a))
#define mxIsEmpty(a) mxIsEmpty(host_array(a))
#define mxIsDouble(a) mxIsDouble(host_array(a))
#define mxIsSparse(a) mxIsSparse(host_array(a))
#define mxIsComplex(a) mxIsComplex(host_array(a))
#define mxIsNumeric(a) mxIsNumeric(host_array(a))
#define mxIsLogical(a) mxIsLogical(host_array(a))
#define mxIsStruct(a) mxIsStruct(host_array(a))
#define mxIsCell(a) mxIsCell(host_array(a))
#define mxIsChar(a) mxIsChar(host_array(a))

/* MATLAB has room only for the results that were asked for, or for one. */
typedef void host_gateway(int out_count, mxArray *out[], int in_count, const mxArray *in[]);

static inline void host_call(host_gateway *gateway, int out_count, mxArray *out[], int in_count, const mxArray *in[])
{
    mxArray *results[4] = {NULL};
    host_thread = pthread_self();
    gateway(out_count, results, in_count, in);
    for (int k = 0; k < 4; k++) {
        host_demands(k < out_count ? results[k] != NULL : k == 0 || !results[k], "a result too many or too few");
        if (results[k])
            out[k] = results[k];
    }
}

/* Wraps the gateway where it is defined. Octave compiles a file of its own with this header too. */
#define mexFunction(...)                                                         \
    mexFunction(int, mxArray *[], int, const mxArray *[]);                       \
    static host_gateway gateway_function;                                        \
    void mexFunction(int out_count, mxArray *out[], int count, const mxArray *in[]) \
    {                                                                            \
        host_call(gateway_function, out_count, out, count, in);                  \
    }                                                                            \
    static void gateway_function(__VA_ARGS__)
