/* Reads a problem file, watches the iterations, and stops as soon as the gap is good enough. */
#include "check.h"

static void print_line(const char *line, void *stream) { fprintf(stream, "log: %s", line); }

static int32_t good_enough(const sqlp_iteration *iteration, void *tolerance)
{
    double number, gap;
    sqlp_iteration_info(iteration, "iter", &number);
    sqlp_iteration_info(iteration, "relgap", &gap);
    printf("iteration %.0f has gap %.1e\n", number, gap);
    return gap < *(double *)tolerance;
}

int main(int count, char **arguments)
{
    sqlp_problem *problem = NULL;
    sqlp_options *options = NULL;
    sqlp_solution *solution = NULL;
    const char *message = NULL;
    double tolerance = 1e-2;

    if (count != 2) {
        fprintf(stderr, "usage: callback FILE\n");
        return 2;
    }
    CHECK(sqlp_options_new(&options));
    CHECK(sqlp_options_set(options, "printlevel", 1));
    CHECK(sqlp_options_set_print(options, print_line, stderr));
    CHECK(sqlp_options_set_callback(options, good_enough, &tolerance));
    CHECK(sqlp_read_problem(arguments[1], &problem));
    CHECK(sqlp_solve(problem, options, &solution));
    CHECK(sqlp_solution_message(solution, &message));
    puts(message);

done:;
    int failed = message == NULL;
    sqlp_solution_free(solution);
    sqlp_problem_free(problem);
    sqlp_options_free(options);
    return failed;
}
