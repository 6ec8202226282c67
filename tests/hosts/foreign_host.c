/* A host like MATLAB: it has a BLAS and a CHOLMOD of its own, which sqlp must never reach, and signal
 * handlers that must stay. It loads the library named first, and solves the files named after it. */
#define _GNU_SOURCE
#include <assert.h>
#include <dirent.h>
#include <dlfcn.h>
#include <signal.h>
#include <stdlib.h>
#include <time.h>

#include <sqlp.h>

#define FORBIDDEN(name) void name(void) { abort(); }
FORBIDDEN(dgemm_)
FORBIDDEN(dsyrk_)
FORBIDDEN(dtrsm_)
FORBIDDEN(dpotrf_)
FORBIDDEN(dgetrf_)
FORBIDDEN(dsyevd_)
FORBIDDEN(amd_l_order)
FORBIDDEN(cholmod_l_start)
FORBIDDEN(cholmod_l_analyze_p)
FORBIDDEN(cholmod_l_super_numeric)
FORBIDDEN(umfpack_dl_numeric)
FORBIDDEN(openblas_set_num_threads)
FORBIDDEN(GOMP_parallel)
int blas_cpu_number = 7, blas_num_threads = 7;

#define CALL(name, ...) ((__typeof__(name) *)dlsym(library, #name))(__VA_ARGS__)

static void on_signal(int number) { (void)number; }

static int count_threads(void)
{
    int entries = 0;
    DIR *tasks = opendir("/proc/self/task");
    while (readdir(tasks))
        entries++;
    closedir(tasks);
    return entries - 2;
}

/* No thread means no CPU. The kernel takes a moment to forget one that has ended. */
static void expect_one_thread(void)
{
    const struct timespec moment = {0, 10000000};
    for (int tries = 0; tries < 500 && count_threads() > 1; tries++)
        nanosleep(&moment, NULL);
    assert(count_threads() == 1);
}

int main(int count, char **arguments)
{
    const int signals[] = {SIGINT, SIGTERM, SIGPIPE, SIGSEGV, SIGBUS, SIGFPE};
    for (int k = 0; k < 6; k++)
        signal(signals[k], on_signal);
    void *library = dlopen(arguments[1], RTLD_NOW | RTLD_GLOBAL);
    assert(library && count_threads() == 1);

    for (int k = 2; k < count; k++) {
        for (int direction = 1; direction <= 2; direction++) {
            sqlp_problem *problem;
            sqlp_options *options;
            sqlp_solution *solution;
            double termcode;
            assert(!CALL(sqlp_read_problem, arguments[k], &problem) && !CALL(sqlp_options_new, &options));
            assert(!CALL(sqlp_options_set, options, "vers", direction) && !CALL(sqlp_options_set, options, "threads", 2));
            assert(!CALL(sqlp_solve, problem, options, &solution));
            assert(!CALL(sqlp_solution_info, solution, "termcode", &termcode) && termcode == 0);
            CALL(sqlp_solution_free, solution);
            CALL(sqlp_options_free, options);
            CALL(sqlp_problem_free, problem);
            expect_one_thread();
        }
    }
    for (int k = 0; k < 6; k++)
        assert(signal(signals[k], SIG_DFL) == on_signal);
    assert(blas_cpu_number == 7 && blas_num_threads == 7);
    return dlclose(library);
}
