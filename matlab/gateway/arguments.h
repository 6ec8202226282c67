/* The arguments of a solve, and their blocks. */
#ifndef SQLP_GATEWAY_ARGUMENTS_H
#define SQLP_GATEWAY_ARGUMENTS_H

#include "arrays.h"

/* The letter of each sqlp_cone. Users do not write 'h': the .m code gives it to a complex block. */
static const char KINDS[] = "lqsuheEpP";

typedef struct {
    const mxArray *blk, *At, *C, *b, *options, *barrier, *X0, *y0, *Z0, *low_rank;
} arguments;

/* One row of blk. The cone is -1 if its letter is none of KINDS. */
typedef struct {
    int32_t cone;
    const mxArray *orders, *exponents;
} block;

static int64_t block_count(const arguments *given) { return (int64_t)mxGetM(given->blk); }

static block block_of(const arguments *given, int64_t p)
{
    const mxArray *kind = element(given->blk, p);
    int64_t count = block_count(given);
    block own = {-1, element(given->blk, count + p), element(given->blk, 2 * count + p)};
    char letter[2];
    if (length(kind) == 1 && mxIsChar(kind) && mxGetString(kind, letter, sizeof letter) == 0 && letter[0]) {
        const char *found = strchr(KINDS, letter[0]);
        own.cone = found ? (int32_t)(found - KINDS) : -1;
    }
    return own;
}

static int is_power(block own) { return own.cone == SQLP_POWER || own.cone == SQLP_DUAL_POWER; }

static const mxArray *quadratic_of(const arguments *given) { return mxGetField(given->options, 0, "quadratic"); }

static int has_x_and_z(const arguments *given) { return length(given->X0) > 0 && length(given->Z0) > 0; }

static int has_start(const arguments *given)
{
    return length(given->y0) > 0 || (length(given->b) == 0 && has_x_and_z(given));
}
#endif
