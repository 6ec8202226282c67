/* The MEX gateway. private/run_solver.m checks and converts the arguments, and then calls
 *
 *   sqlp_gateway('start', b, blocks, options, start)   begins a solve on a thread of its own
 *   [done, text] = sqlp_gateway('wait')                waits a moment, and hands over the log
 *   result = sqlp_gateway('result', info, history)     the solution, and the named figures
 *   sqlp_gateway('release')                            stops the solve and frees everything
 *
 * The host so stays in its own interpreter between waits, where it prints and sees Ctrl-C; the
 * documented MEX API offers no other way to either. The solving thread never calls the host.
 *
 *   value = sqlp_gateway('default', name)              an option's default
 *   file = sqlp_gateway('read', path)                  a problem file
 *
 * Every handle lives in `job`, so that 'release' frees it however a call ends.
 */
#ifndef _WIN32
#define _POSIX_C_SOURCE 200809L
#endif

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "mex.h"
#include "sqlp.h"
#include "worker.h"

#if MX_HAS_INTERLEAVED_COMPLEX
#define DOUBLES mxGetDoubles
#else
#define DOUBLES mxGetPr
#endif

enum { MESSAGE_BYTES = 1024 };

static struct {
    sqlp_problem *problem;
    sqlp_options *options;
    sqlp_solution *solution;
    int running;
    /* These are shared with the thread, under the lock. */
    int done, stop;
    char *log;
    size_t log_length;
    int32_t code;
    char message[MESSAGE_BYTES];
} job;

/* Stops the solve, and frees everything. */
static void discard(void)
{
    lock();
    job.stop = 1;
    unlock();
    if (job.running)
        join_worker();
    sqlp_solution_free(job.solution);
    sqlp_options_free(job.options);
    sqlp_problem_free(job.problem);
    free(job.log);
    memset(&job, 0, sizeof job);
}

static void release(void)
{
    if (job.running)
        mexUnlock();
    discard();
}

#ifdef HAVE_OCTAVE
/* After a change of the path, Octave 10 runs the function of mexAtExit between any two calls, and unloads nothing. */
__attribute__((destructor)) static void on_unloading(void) { discard(); }
#endif

static void fail(int32_t code, const char *place, const char *cause)
{
    char message[2 * MESSAGE_BYTES];
    const char *identifier = code == SQLP_ERROR_TOO_LARGE ? "sdpt3:tooLarge"
                             : code == SQLP_ERROR_IO || code == SQLP_ERROR_FORMAT ? "sdpt3:badFile"
                             : code == SQLP_ERROR_INTERNAL ? "sdpt3:internal"
                                                           : "sdpt3:badArgument";
    snprintf(message, sizeof message, "%s%s", place, cause);
    release();
    mexErrMsgIdAndTxt(identifier, "%s", message);
}

static void check(int32_t code)
{
    if (code != SQLP_OK)
        fail(code, "", sqlp_last_error());
}

static void require(int condition)
{
    if (!condition)
        fail(SQLP_ERROR_INTERNAL, "", "the gateway does not match the .m files: run install_sdpt3");
}

/* ---- From the host. Scratch memory comes from mxMalloc, which the host frees after an error.
 * MATLAB may give NULL for an empty element of a struct or a cell, and for the data of an empty array.
 * So every function here takes NULL as the empty array. */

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

static int64_t *widen(const mwIndex *indices, size_t count)
{
    int64_t *wide = new_indices(count);
    for (size_t k = 0; k < count; k++)
        wide[k] = (int64_t)indices[k];
    return wide;
}

static sqlp_csc new_csc(const mxArray *matrix)
{
    if (!matrix) {
        const mwIndex start = 0;
        sqlp_csc empty = {0, 0, widen(&start, 1), new_indices(0), NULL};
        return empty;
    }
    require(mxIsDouble(matrix) && mxIsSparse(matrix) && !mxIsComplex(matrix));
    size_t columns = mxGetN(matrix);
    const mwIndex *starts = mxGetJc(matrix);
    sqlp_csc csc = {(int64_t)mxGetM(matrix), (int64_t)columns, widen(starts, columns + 1),
                    widen(mxGetIr(matrix), (size_t)starts[columns]), DOUBLES(matrix)};
    return csc;
}

static void free_csc(sqlp_csc csc)
{
    mxFree((void *)csc.col_start);
    mxFree((void *)csc.row_index);
}

static void add_block(const mxArray *blocks, int64_t block)
{
    const mxArray *orders = field(blocks, block, "dims"), *barrier = field(blocks, block, "barrier");
    const mxArray *low_rank = field(blocks, block, "low_rank"), *exponents = field(blocks, block, "exponents");
    const double *given = vector(orders);
    int64_t *dims = new_indices((size_t)length(orders));
    for (int64_t k = 0; k < length(orders); k++)
        dims[k] = (int64_t)given[k];
    sqlp_csc at = new_csc(field(blocks, block, "at")), c = new_csc(field(blocks, block, "c"));
    int32_t cone = (int32_t)scalar(field(blocks, block, "cone"));
    check(sqlp_add_block(job.problem, cone, dims, length(orders), &at, &c));
    free_csc(at);
    free_csc(c);
    mxFree(dims);
    check(sqlp_set_barrier(job.problem, block, vector(barrier), length(barrier)));
    if (length(exponents) > 0)
        check(sqlp_set_exponents(job.problem, block, vector(exponents), length(exponents)));
    for (int64_t k = 0; k < length(low_rank); k++) {
        sqlp_csc v = new_csc(field(low_rank, k, "V")), d = new_csc(field(low_rank, k, "D"));
        int64_t constraint = (int64_t)scalar(field(low_rank, k, "row")) - 1;
        check(sqlp_add_low_rank(job.problem, block, constraint, &v, &d));
        free_csc(v);
        free_csc(d);
    }
}

/* Fields that are empty, or that the library does not know, are ignored. */
static void set_options(const mxArray *options)
{
    require(mxIsStruct(options));
    for (int k = 0; k < mxGetNumberOfFields(options); k++) {
        const char *name = mxGetFieldNameByNumber(options, k);
        const mxArray *value = mxGetFieldByNumber(options, 0, k);
        char place[MESSAGE_BYTES];
        double old;
        if (!name || sqlp_options_get(job.options, name, &old) != SQLP_OK || length(value) == 0)
            continue;
        snprintf(place, sizeof place, "OPTIONS.%s: ", name);
        if (!(mxIsNumeric(value) || mxIsLogical(value)) || mxIsComplex(value) || length(value) != 1)
            fail(SQLP_ERROR_INVALID, place, "it must be one real number");
        if (sqlp_options_set(job.options, name, mxGetScalar(value)) != SQLP_OK)
            fail(SQLP_ERROR_INVALID, place, sqlp_last_error());
    }
}

/* ---- On the solving thread. */

static void keep_line(const char *line, void *unused)
{
    size_t count = strlen(line);
    (void)unused;
    lock();
    char *grown = realloc(job.log, job.log_length + count + 1);
    if (grown) {
        memcpy(grown + job.log_length, line, count + 1);
        job.log = grown;
        job.log_length += count;
    }
    unlock();
}

static int32_t should_stop(void *unused)
{
    (void)unused;
    lock();
    int stop = job.stop;
    unlock();
    return stop;
}

static void work(void)
{
    int32_t code = sqlp_solve(job.problem, job.options, &job.solution);
    lock();
    job.code = code;
    snprintf(job.message, sizeof job.message, "%s", sqlp_last_error());
    job.done = 1;
    signal_change();
    unlock();
}

/* ---- The commands. */

static void start(const mxArray *b, const mxArray *blocks, const mxArray *options, const mxArray *point)
{
    release();
    check(sqlp_problem_new(length(b), vector(b), &job.problem));
    for (int64_t block = 0; block < length(blocks); block++)
        add_block(blocks, block);
    const mxArray *quadratic = mxIsStruct(options) ? mxGetField(options, 0, "quadratic") : NULL;
    if (length(quadratic) > 0) {
        sqlp_csc p = new_csc(quadratic);
        check(sqlp_set_quadratic(job.problem, &p));
        free_csc(p);
    }
    if (length(point) > 0) {
        const mxArray *x = field(point, 0, "x"), *y = field(point, 0, "y"), *z = field(point, 0, "z");
        require(length(x) == length(z));
        check(sqlp_set_start(job.problem, vector(x), vector(y), vector(z), length(x), length(y)));
    }
    check(sqlp_options_new(&job.options));
    set_options(options);
    check(sqlp_options_set_print(job.options, keep_line, NULL));
    check(sqlp_options_set_poll(job.options, should_stop, NULL));
    job.running = start_worker();
    if (!job.running)
        fail(SQLP_ERROR_TOO_LARGE, "", "the system would not start a thread");
    mexLock();
}

static void await(mxArray *out[])
{
    require(job.running);
    lock();
    if (!job.done)
        wait_a_moment();
    /* The host may raise an error from any call, so none is made under the lock. */
    char text[8 * MESSAGE_BYTES] = "";
    size_t count = job.log_length < sizeof text ? job.log_length : sizeof text - 1;
    if (count > 0) {
        memcpy(text, job.log, count);
        job.log_length -= count;
        memmove(job.log, job.log + count, job.log_length);
    }
    int done = job.done && job.log_length == 0;
    unlock();
    if (done) {
        join_worker();
        job.running = 0;
        mexUnlock();
        if (job.code != SQLP_OK)
            fail(job.code, "", job.message);
    }
    out[0] = mxCreateLogicalScalar(done != 0);
    out[1] = mxCreateString(text);
}

static mxArray *new_column(int64_t count) { return mxCreateDoubleMatrix((mwSize)count, 1, mxREAL); }

static int64_t problem_figure(const char *name)
{
    double value;
    check(sqlp_problem_info(job.problem, name, &value));
    return (int64_t)value;
}

static int64_t block_figure(int64_t block, const char *name)
{
    double value;
    check(sqlp_block_info(job.problem, block, name, &value));
    return (int64_t)value;
}

/* A struct with a field for each name: one number, or a row of `count` from the history. */
static mxArray *figures(const mxArray *names, int64_t count)
{
    mxArray *record = mxCreateStructMatrix(1, 1, 0, NULL);
    require(mxIsCell(names));
    for (int64_t k = 0; k < length(names); k++) {
        char *name = new_text(mxGetCell(names, (mwIndex)k));
        mxArray *row = mxCreateDoubleMatrix(1, (mwSize)(count ? count : 1), mxREAL);
        check(count ? sqlp_solution_history(job.solution, name, DOUBLES(row), count)
                    : sqlp_solution_info(job.solution, name, DOUBLES(row)));
        int number = mxAddField(record, name);
        require(number >= 0);
        mxSetFieldByNumber(record, 0, number, row);
        mxFree(name);
    }
    return record;
}

static mxArray *block_vectors(int32_t (*copy)(const sqlp_solution *, int64_t, double *, int64_t))
{
    mxArray *cell = mxCreateCellMatrix((mwSize)problem_figure("blocks"), 1);
    for (int64_t block = 0; block < length(cell); block++) {
        mxArray *column = new_column(block_figure(block, "length"));
        check(copy(job.solution, block, DOUBLES(column), length(column)));
        mxSetCell(cell, (mwIndex)block, column);
    }
    return cell;
}

static int32_t second_x(const sqlp_solution *solution, int64_t block, double *out, int64_t len)
{
    return sqlp_solution_second_words(solution, "x", block, out, len);
}

static int32_t second_z(const sqlp_solution *solution, int64_t block, double *out, int64_t len)
{
    return sqlp_solution_second_words(solution, "z", block, out, len);
}

static mxArray *second_words(void)
{
    const char *names[] = {"x", "y", "z"};
    mxArray *record = mxCreateStructMatrix(1, 1, 3, names), *y = new_column(problem_figure("m"));
    check(sqlp_solution_second_words(job.solution, "y", 0, DOUBLES(y), length(y)));
    mxSetField(record, 0, "x", block_vectors(second_x));
    mxSetField(record, 0, "y", y);
    mxSetField(record, 0, "z", block_vectors(second_z));
    return record;
}

static mxArray *result(const mxArray *info_names, const mxArray *history_names)
{
    const char *names[] = {"x", "y", "z", "info", "history", "message", "status", "second"}, *message, *status;
    double iterations, words;
    require(!job.running);
    check(sqlp_solution_info(job.solution, "iter", &iterations));
    check(sqlp_solution_message(job.solution, &message));
    check(sqlp_solution_status(job.solution, &status));
    mxArray *record = mxCreateStructMatrix(1, 1, 8, names), *y = new_column(problem_figure("m"));
    check(sqlp_solution_y(job.solution, DOUBLES(y), length(y)));
    mxSetField(record, 0, "x", block_vectors(sqlp_solution_x));
    mxSetField(record, 0, "y", y);
    mxSetField(record, 0, "z", block_vectors(sqlp_solution_z));
    mxSetField(record, 0, "info", figures(info_names, 0));
    mxSetField(record, 0, "history", figures(history_names, (int64_t)iterations + 1));
    mxSetField(record, 0, "message", mxCreateString(message));
    mxSetField(record, 0, "status", mxCreateString(status));
    check(sqlp_solution_info(job.solution, "words", &words));
    mxSetField(record, 0, "second", words > 1 ? second_words() : new_column(0));
    return record;
}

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

static void read_block(mxArray *blocks, int64_t block)
{
    int64_t cones = block_figure(block, "num_dims"), count = block_figure(block, "entries");
    int64_t *dims = new_indices((size_t)cones), *rows = new_indices((size_t)count), *columns = new_indices((size_t)count);
    mxArray *values = new_column(count);
    check(sqlp_block_dims(job.problem, block, dims, cones));
    check(sqlp_block_entries(job.problem, block, rows, columns, DOUBLES(values), count));
    mxSetField(blocks, (mwIndex)block, "cone", mxCreateDoubleScalar((double)block_figure(block, "cone")));
    mxSetField(blocks, (mwIndex)block, "dims", index_column(dims, cones, 0));
    mxSetField(blocks, (mwIndex)block, "rows", index_column(rows, count, 1));
    mxSetField(blocks, (mwIndex)block, "columns", index_column(columns, count, 1));
    mxSetField(blocks, (mwIndex)block, "values", values);
}

static mxArray *read_file(const char *path)
{
    const char *names[] = {"b", "blocks"}, *block_names[] = {"cone", "dims", "rows", "columns", "values"};
    release();
    check(sqlp_read_problem(path, &job.problem));
    mxArray *file = mxCreateStructMatrix(1, 1, 2, names), *b = new_column(problem_figure("m"));
    mxArray *blocks = mxCreateStructMatrix((mwSize)problem_figure("blocks"), 1, 5, block_names);
    check(sqlp_problem_b(job.problem, DOUBLES(b), length(b)));
    for (int64_t block = 0; block < length(blocks); block++)
        read_block(blocks, block);
    mxSetField(file, 0, "b", b);
    mxSetField(file, 0, "blocks", blocks);
    release();
    return file;
}

static mxArray *default_value(const char *name)
{
    double value;
    release();
    check(sqlp_options_new(&job.options));
    check(sqlp_options_get(job.options, name, &value));
    release();
    return mxCreateDoubleScalar(value);
}

void mexFunction(int out_count, mxArray *out[], int in_count, const mxArray *in[])
{
    char command[16];
#ifndef HAVE_OCTAVE
    mexAtExit(discard);
#endif
    require(in_count > 0 && mxGetString(in[0], command, sizeof command) == 0);
    if (!strcmp(command, "start") && in_count == 5) {
        start(in[1], in[2], in[3], in[4]);
    } else if (!strcmp(command, "wait") && out_count == 2) {
        await(out);
    } else if (!strcmp(command, "result") && in_count == 3) {
        out[0] = result(in[1], in[2]);
    } else if ((!strcmp(command, "read") || !strcmp(command, "default")) && in_count == 2) {
        char *text = new_text(in[1]);
        out[0] = command[0] == 'r' ? read_file(text) : default_value(text);
        mxFree(text);
    } else {
        require(!strcmp(command, "release"));
        release();
    }
}
