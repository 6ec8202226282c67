/* Reads a problem file into arrays of the host. */
#ifndef SQLP_GATEWAY_FILE_H
#define SQLP_GATEWAY_FILE_H

#include "arrays.h"

/* Frees the indices, and returns them with `shift` added. */
static mxArray *index_column(int64_t *indices, int64_t count, int64_t shift)
{
    mxArray *column = new_column(count);
    double *values = DOUBLES(column);
    for (int64_t k = 0; k < count; k++)
        values[k] = (double)(indices[k] + shift);
    mxFree(indices);
    return column;
}

static void read_block(mxArray *blocks, int64_t p)
{
    int64_t cones = block_figure(p, "num_dims"), count = block_figure(p, "entries");
    int64_t *dims = new_indices((size_t)cones), *rows = new_indices((size_t)count), *columns = new_indices((size_t)count);
    mxArray *values = new_column(count);
    check(sqlp_block_dims(job.problem, p, dims, cones));
    check(sqlp_block_entries(job.problem, p, rows, columns, DOUBLES(values), count));
    mxSetField(blocks, (mwIndex)p, "cone", mxCreateDoubleScalar((double)block_figure(p, "cone")));
    mxSetField(blocks, (mwIndex)p, "dims", index_column(dims, cones, 0));
    mxSetField(blocks, (mwIndex)p, "rows", index_column(rows, count, 1));
    mxSetField(blocks, (mwIndex)p, "columns", index_column(columns, count, 1));
    mxSetField(blocks, (mwIndex)p, "values", values);
}

static mxArray *read_file(const char *path)
{
    const char *names[] = {"b", "blocks"}, *block_names[] = {"cone", "dims", "rows", "columns", "values"};
    release();
    check(sqlp_read_problem(path, &job.problem));
    mxArray *file = mxCreateStructMatrix(1, 1, 2, names), *b = new_column(problem_figure("m"));
    mxArray *blocks = mxCreateStructMatrix((mwSize)problem_figure("blocks"), 1, 5, block_names);
    check(sqlp_problem_b(job.problem, DOUBLES(b), length(b)));
    for (int64_t p = 0; p < length(blocks); p++)
        read_block(blocks, p);
    mxSetField(file, 0, "b", b);
    mxSetField(file, 0, "blocks", blocks);
    release();
    return file;
}
#endif
