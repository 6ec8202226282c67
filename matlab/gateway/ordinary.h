/* Tells whether the user's arguments are right and need no conversion. It raises no errors: whatever
 * it turns down goes to private/convert_arguments.m, which converts it or says what is wrong.
 * So it may turn down good arguments, but must never pass any that the .m code would refuse. */
#ifndef SQLP_GATEWAY_ORDINARY_H
#define SQLP_GATEWAY_ORDINARY_H

#include <math.h>

#include "arguments.h"

/* A bound that keeps each number finite when the svec multiplies it. */
#define LARGEST 1e308
/* How far an entry may be from its mirror image, as a share of itself. */
#define ASYMMETRY 1e-9

static int is_finite_matrix(const mxArray *array)
{
    if (!is_real_matrix(array))
        return 0;
    matrix a = matrix_of(array);
    for (int64_t k = 0; k < stored(&a); k++)
        if (!(fabs(a.values[k]) <= LARGEST))
            return 0;
    return 1;
}

static int is_full_and_finite(const mxArray *array)
{
    return length(array) > 0 && is_finite_matrix(array) && !mxIsSparse(array);
}

static int has_shape(const mxArray *array, double rows, double columns)
{
    return array && (double)mxGetM(array) == rows && (double)mxGetN(array) == columns && is_finite_matrix(array);
}

static int is_vector(const mxArray *array, double count) { return has_shape(array, count, 1) || has_shape(array, 1, count); }

static int has_one_for_each_block(const arguments *given, const mxArray *list)
{
    return (mxIsCell(list) ? length(list) : 1) == block_count(given);
}

static int is_by_entry(block own) { return own.cone == SQLP_LINEAR || own.cone == SQLP_FREE; }

static int has_ordinary_orders(block own)
{
    if (!is_full_and_finite(own.orders) || mxGetM(own.orders) != 1 || (is_by_entry(own) && length(own.orders) > 1))
        return 0;
    const double *orders = vector(own.orders);
    for (int64_t k = 0, count = length(own.orders); k < count; k++) {
        double n = orders[k];
        if (n < 1 || n > INT32_MAX || n != (int32_t)n || (own.cone >= SQLP_EXPONENTIAL && n != 3))
            return 0;
    }
    return 1;
}

/* On other blocks than power cones, the third column of blk holds ranks. */
static int has_ordinary_exponents(block own)
{
    int64_t count = length(own.exponents);
    if (!is_power(own))
        return count == 0;
    if (!is_full_and_finite(own.exponents) || (count != 1 && count != length(own.orders)))
        return 0;
    const double *exponents = vector(own.exponents);
    for (int64_t k = 0; k < count; k++)
        if (exponents[k] <= 0 || exponents[k] >= 1)
            return 0;
    return 1;
}

/* The rows of the block's At if `as_svec`, and else of its C. A double cannot overflow here. */
static double rows_of(block own, int as_svec)
{
    const double *orders = vector(own.orders);
    double sum = 0;
    for (int64_t k = 0, count = length(own.orders); k < count; k++)
        sum += as_svec && own.cone == SQLP_SEMIDEFINITE ? orders[k] * (orders[k] + 1) / 2 : orders[k];
    return sum;
}

static int is_symmetric_within_cones(block own, const mxArray *array)
{
    const double *order = vector(own.orders);
    matrix a = matrix_of(array);
    for (int64_t j = 0, corner = 0; j < a.columns; j++) {
        if (j == corner + (int64_t)*order)
            corner += (int64_t)*order++;
        for (int64_t k = first(&a, j); k < first(&a, j + 1); k++) {
            int64_t i = row_of(&a, j, k);
            double value = a.values[k];
            if (value != 0 && (i < corner || fabs(value - entry(&a, j, i)) > ASYMMETRY * fabs(value)))
                return 0;
        }
    }
    return 1;
}

/* For C{p}, X0{p} and Z0{p}. */
static int is_ordinary_point(block own, const mxArray *array)
{
    double n = rows_of(own, 0);
    if (own.cone != SQLP_SEMIDEFINITE)
        return is_vector(array, n);
    return has_shape(array, n, n) && is_symmetric_within_cones(own, array);
}

static int are_ordinary_weights(block own, const mxArray *array)
{
    int64_t count = length(array), needed = is_by_entry(own) ? (int64_t)rows_of(own, 0) : length(own.orders);
    if (count == 0)
        return 1;
    if (!is_full_and_finite(array) || (count != 1 && count != needed))
        return 0;
    const double *weights = vector(array);
    for (int64_t k = 0; k < count; k++)
        if (weights[k] < 0 || (weights[k] > 0 && own.cone == SQLP_FREE))
            return 0;
    return 1;
}

static int is_ordinary_barrier(const arguments *given)
{
    if (length(given->barrier) > 0 && !mxIsCell(given->barrier))
        return 0;
    for (int64_t p = block_count(given); p < length(given->barrier); p++)
        if (length(element(given->barrier, p)) > 0)
            return 0;
    return 1;
}

static int is_ordinary(const arguments *given)
{
    const mxArray *blk = given->blk, *quadratic = quadratic_of(given);
    double m = (double)length(given->b);
    int has_point = has_start(given) && has_x_and_z(given);
    if (!mxIsCell(blk) || mxGetNumberOfDimensions(blk) != 2 || mxGetM(blk) == 0 || mxGetN(blk) < 2 ||
        !has_one_for_each_block(given, given->At) || !has_one_for_each_block(given, given->C) ||
        !is_vector(given->b, m) || !is_ordinary_barrier(given) ||
        (length(quadratic) > 0 && !has_shape(quadratic, m, m)) || (has_start(given) && !is_vector(given->y0, m)) ||
        (has_point && !(has_one_for_each_block(given, given->X0) && has_one_for_each_block(given, given->Z0))))
        return 0;
    for (int64_t p = 0; p < block_count(given); p++) {
        block own = block_of(given, p);
        if (own.cone < 0 || own.cone == SQLP_HERMITIAN || !has_ordinary_orders(own) || !has_ordinary_exponents(own) ||
            !has_shape(element(given->At, p), rows_of(own, 1), m) || !is_ordinary_point(own, element(given->C, p)) ||
            !are_ordinary_weights(own, element(given->barrier, p)) ||
            (has_point && !(is_ordinary_point(own, element(given->X0, p)) && is_ordinary_point(own, element(given->Z0, p)))))
            return 0;
    }
    return 1;
}
#endif
