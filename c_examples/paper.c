/* The example of Appendix B in Ito's study of SDPT3, whose optimal value is 10.9485494. */
#include "check.h"

#define R 1.4142135623730951 /* svec scales entries off the diagonal by sqrt(2) */

/* Adds one cone whose three constraints and cost are dense columns of `length` entries. */
static int32_t add_dense(sqlp_problem *problem, int32_t cone, int64_t order, int64_t length,
                         const double *at, const double *c)
{
    int64_t starts[4], rows[18];
    for (int64_t k = 0; k < 4; k++)
        starts[k] = k * length;
    for (int64_t k = 0; k < 3 * length; k++)
        rows[k] = k % length;
    sqlp_csc constraints = {length, 3, starts, rows, at}, cost = {length, 1, starts, rows, c};
    return sqlp_add_block(problem, cone, &order, 1, &constraints, &cost);
}

int main(void)
{
    const double b[] = {6, 4, 5};
    const double at0[] = {16, 7, -14, 2, 5, 0}, c0[] = {-3, 5};
    const double at1[] = {24, -8, 8, -1, 7, -13, -18, 3, -15, 12, -6, 17}, c1[] = {12, -2, -14, -13};
    const double at2[] = {0, -1, 0, 0, 0, 0, -1, 0, 0, 0, 0, -1}, c2[] = {10, 0, 0, 0};
    const double at3[] = {7, -5 * R, 1,  R,      -7 * R,  -4,
                          3, 13 * R, 12, -6 * R, -10 * R, -28,
                          9, 6 * R,  -7, -6 * R, -7 * R,  -11};
    const double c3[] = {68, -30 * R, 99, -19 * R, 23 * R, 10};
    sqlp_problem *problem = NULL;
    sqlp_solution *solution = NULL;
    double termcode = -1, objective, y[3];

    CHECK(sqlp_problem_new(3, b, &problem));
    CHECK(add_dense(problem, SQLP_LINEAR, 2, 2, at0, c0));
    CHECK(add_dense(problem, SQLP_SECOND_ORDER, 4, 4, at1, c1));
    CHECK(add_dense(problem, SQLP_SECOND_ORDER, 4, 4, at2, c2));
    CHECK(add_dense(problem, SQLP_SEMIDEFINITE, 3, 6, at3, c3));
    CHECK(sqlp_solve(problem, NULL, &solution));
    CHECK(sqlp_solution_info(solution, "dobj", &objective));
    CHECK(sqlp_solution_y(solution, y, 3));
    CHECK(sqlp_solution_info(solution, "termcode", &termcode));
    printf("optimal value %.6f at y = (%.4f, %.4f, %.4f)\n", objective, y[0], y[1], y[2]);

done:
    sqlp_solution_free(solution);
    sqlp_problem_free(problem);
    return termcode != 0;
}
