/* Reads and makes the host's arrays. Scratch memory comes from mxMalloc, which the host frees after an error.
 * MATLAB may give NULL for an empty element of a struct or a cell, and for the data of an empty array.
 * So every function here takes NULL as the empty array. */
#ifndef SQLP_GATEWAY_ARRAYS_H
#define SQLP_GATEWAY_ARRAYS_H

#include "job.h"

#if MX_HAS_INTERLEAVED_COMPLEX
#define DOUBLES mxGetDoubles
#else
#define DOUBLES mxGetPr
#endif

#define ROOT_OF_TWO 1.4142135623730951

static int64_t length(const mxArray *array) { return array ? (int64_t)mxGetNumberOfElements(array) : 0; }

static const double *vector(const mxArray *array)
{
    if (length(array) == 0)
        return NULL;
    require(mxIsDouble(array) && !mxIsSparse(array) && !mxIsComplex(array));
    return DOUBLES(array);
}

static double scalar(const mxArray *array)
{
    require(length(array) == 1);
    return *vector(array);
}

/* The caller frees it with mxFree. */
static char *new_text(const mxArray *array)
{
    char *text = array && mxIsChar(array) ? mxArrayToString(array) : NULL;
    require(text != NULL);
    return text;
}

static const mxArray *field(const mxArray *record, int64_t index, const char *name)
{
    require(index < length(record) && mxIsStruct(record) && mxGetFieldNumber(record, name) >= 0);
    return mxGetField(record, (mwIndex)index, name);
}

static int64_t *new_indices(size_t count) { return mxMalloc((count + 1) * sizeof(int64_t)); }

static double *new_numbers(size_t count) { return mxCalloc(count + 1, sizeof(double)); }

static mxArray *new_column(int64_t count) { return mxCreateDoubleMatrix((mwSize)count, 1, mxREAL); }

/* Entry p of a cell, and NULL past its end. Anything else stands for a cell that holds only it. */
static const mxArray *element(const mxArray *list, int64_t p)
{
    if (!list || !mxIsCell(list))
        return p == 0 ? list : NULL;
    return p < length(list) ? mxGetCell(list, (mwIndex)p) : NULL;
}

static int is_real_matrix(const mxArray *array)
{
    return !array || (mxIsDouble(array) && !mxIsComplex(array) && mxGetNumberOfDimensions(array) == 2);
}

/* A real matrix in the host's memory. A full one has no starts and no row indices. */
typedef struct {
    int64_t rows, columns;
    const mwIndex *starts, *row_indices;
    const double *values;
} matrix;

static matrix matrix_of(const mxArray *array)
{
    matrix a = {0, 0, NULL, NULL, NULL};
    require(is_real_matrix(array));
    if (!array)
        return a;
    a.rows = (int64_t)mxGetM(array);
    a.columns = (int64_t)mxGetN(array);
    a.values = DOUBLES(array);
    if (mxIsSparse(array)) {
        a.starts = mxGetJc(array);
        a.row_indices = mxGetIr(array);
    }
    return a;
}

/* Column j has the values from first(a, j) up to first(a, j + 1). */
static int64_t first(const matrix *a, int64_t j) { return a->starts ? (int64_t)a->starts[j] : j * a->rows; }

static int64_t stored(const matrix *a) { return first(a, a->columns); }

/* The row of value k, which is in column j. */
static int64_t row_of(const matrix *a, int64_t j, int64_t k)
{
    return a->starts ? (int64_t)a->row_indices[k] : k - j * a->rows;
}

static double entry(const matrix *a, int64_t i, int64_t j)
{
    if (!a->starts)
        return a->values[j * a->rows + i];
    int64_t low = first(a, j), high = first(a, j + 1);
    while (low < high) {
        int64_t middle = low + (high - low) / 2, row = row_of(a, j, middle);
        if (row == i)
            return a->values[middle];
        if (row < i)
            low = middle + 1;
        else
            high = middle;
    }
    return 0;
}
#endif
