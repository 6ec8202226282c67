/* The points with y >= 0 and y1 + y2 <= 2 that are nearest to three targets, in one call. The second target is bad. */
#include <math.h>

#include "check.h"

int main(void)
{
    const double targets[] = {3, 2, NAN, 0, 0.5, 1}, at_values[] = {-1, 1, -1, 1}, two[] = {2}, ones[] = {1, 1};
    const int64_t count = 3, at_starts[] = {0, 2, 4}, at_rows[] = {0, 2, 1, 2}, steps[] = {0, 1, 2};
    const sqlp_csc at = {3, 2, at_starts, at_rows, at_values}, c = {3, 1, steps, steps + 2, two};
    const sqlp_csc p = {2, 2, steps, steps, ones};
    sqlp_problem *problem = NULL;
    sqlp_batch *batch = NULL;
    int status = 1;

    CHECK(sqlp_problem_new(2, targets, &problem));
    CHECK(sqlp_add_block(problem, SQLP_LINEAR, &count, 1, &at, &c));
    CHECK(sqlp_set_quadratic(problem, &p));
    CHECK(sqlp_solve_batch(problem, NULL, 3, targets, 2, NULL, 0, NULL, NULL, &batch));
    for (int set = 0; set < 3; set++) {
        sqlp_solution *solution = NULL;
        double y[2];
        if (sqlp_batch_solution(batch, set, &solution) || sqlp_solution_y(solution, y, 2))
            printf("%s\n", sqlp_last_error());
        else
            printf("set %d: (%.4f, %.4f)\n", set, y[0], y[1]);
        sqlp_solution_free(solution);
    }
    status = 0;
done:
    sqlp_batch_free(batch);
    sqlp_problem_free(problem);
    return status;
}
