/* The point y with y >= 0 and y1 + y2 <= 2 that is nearest to (3, 2): the most of b'y - y'P y / 2 for P = I. */
#include <stdio.h>

#include "check.h"

int main(void)
{
    const double b[] = {3, 2}, at_values[] = {-1, 1, -1, 1}, two[] = {2}, ones[] = {1, 1};
    const int64_t count = 3, at_starts[] = {0, 2, 4}, at_rows[] = {0, 2, 1, 2}, steps[] = {0, 1, 2};
    const sqlp_csc at = {3, 2, at_starts, at_rows, at_values}, c = {3, 1, steps, steps + 2, two};
    const sqlp_csc p = {2, 2, steps, steps, ones};
    sqlp_problem *problem = NULL;
    sqlp_solution *solution = NULL;
    double y[2];
    int status = 1;

    CHECK(sqlp_problem_new(2, b, &problem));
    CHECK(sqlp_add_block(problem, SQLP_LINEAR, &count, 1, &at, &c));
    CHECK(sqlp_set_quadratic(problem, &p));
    CHECK(sqlp_solve(problem, NULL, &solution));
    CHECK(sqlp_solution_y(solution, y, 2));
    printf("the nearest point is (%.4f, %.4f)\n", y[0], y[1]);
    status = 0;
done:
    sqlp_solution_free(solution);
    sqlp_problem_free(problem);
    return status;
}
