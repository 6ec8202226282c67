/* The ellipse x' E x <= 1 of least area that holds (2, 0) and (0, 1):
 * minimise -log det E subject to v' E v + slack = 1 for each point v. E is diag(1/4, 1). */
#include "check.h"

int main(void)
{
    const double b[] = {1, 1}, ones[] = {1, 1}, weight = 1, points[2][2] = {{2, 0}, {0, 1}};
    const int64_t two = 2, none[] = {0, 0, 0}, counting[] = {0, 1, 2}, whole[] = {0, 2};
    const sqlp_csc matrix_at = {3, 2, none, NULL, NULL}, matrix_c = {3, 1, none, NULL, NULL};
    const sqlp_csc slack_at = {2, 2, counting, counting, ones}, slack_c = {2, 1, none, NULL, NULL};
    sqlp_problem *problem = NULL;
    sqlp_options *options = NULL;
    sqlp_solution *solution = NULL;
    double termcode = -1, e[3];

    CHECK(sqlp_problem_new(2, b, &problem));
    CHECK(sqlp_add_block(problem, SQLP_SEMIDEFINITE, &two, 1, &matrix_at, &matrix_c));
    CHECK(sqlp_add_block(problem, SQLP_LINEAR, &two, 1, &slack_at, &slack_c));
    CHECK(sqlp_set_barrier(problem, 0, &weight, 1));
    for (int64_t k = 0; k < 2; k++) {
        /* The constraint's matrix is v v', so v alone is given. */
        const sqlp_csc v = {2, 1, whole, counting, points[k]};
        CHECK(sqlp_add_low_rank(problem, 0, k, &v, NULL));
    }
    CHECK(sqlp_options_new(&options));
    CHECK(sqlp_options_set(options, "printlevel", 0));
    CHECK(sqlp_solve(problem, options, &solution));
    CHECK(sqlp_solution_x(solution, 0, e, 3));
    CHECK(sqlp_solution_info(solution, "termcode", &termcode));
    printf("the diagonal of E is %.4f, %.4f\n", e[0], e[2]);

done:
    sqlp_solution_free(solution);
    sqlp_options_free(options);
    sqlp_problem_free(problem);
    return termcode != 0;
}
