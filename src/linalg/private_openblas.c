/* Sets our static OpenBLAS up, before its own constructor can. */

#include <stdlib.h>
#include <string.h>
#include <strings.h>

extern int blas_cpu_number, blas_num_threads;
extern char *openblas_get_corename(void);

#ifdef __x86_64__
/* Absent from an OpenBLAS that was built for one processor. Hidden, so that a host's are never taken. */
#define OPTIONAL __attribute__((weak, visibility("hidden")))
extern void gotoblas_dynamic_init(void) OPTIONAL;
extern void gotoblas_dynamic_quit(void) OPTIONAL;
extern char **environ;

static int runs_one_of(const char *const *names)
{
    while (*names && strcasecmp(*names, openblas_get_corename()) != 0)
        names++;
    return *names != NULL;
}

/* OpenBLAS takes a choice only from the environment. Other threads may be reading that, so it is not
   changed: a longer copy stands in for a moment, and is never freed. */
static void choose(char *setting)
{
    char **own = environ;
    size_t count = 0;
    while (own && own[count])
        count++;
    char **longer = calloc(count + 2, sizeof *longer);
    if (!longer)
        return;
    longer[0] = setting;
    if (own)
        memcpy(longer + 1, own, count * sizeof *longer);
    gotoblas_dynamic_quit();
    environ = longer;
    gotoblas_dynamic_init();
    environ = own;
}

/* OpenBLAS goes by the processor's model number, and gives one that it does not know the kernels of 2004. */
static void choose_kernels_by_features(void)
{
    static const char *const avx512[] = {"SkylakeX", "Cooperlake", "SapphireRapids", NULL};
    static const char *const avx2[] = {"Haswell", "Zen", "Excavator", NULL};
    if (!gotoblas_dynamic_init || !gotoblas_dynamic_quit || getenv("OPENBLAS_CORETYPE"))
        return;
    __builtin_cpu_init();
    gotoblas_dynamic_init();
    if (runs_one_of(avx512))
        return;
    if (__builtin_cpu_supports("avx512vl") && __builtin_cpu_supports("avx512bw") && __builtin_cpu_supports("avx512dq"))
        choose("OPENBLAS_CORETYPE=SkylakeX");
    else if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma") && !runs_one_of(avx2))
        choose("OPENBLAS_CORETYPE=Haswell");
}
#else
/* On Arm, the kernels for an unknown model use NEON. */
static void choose_kernels_by_features(void) {}
#endif

__attribute__((constructor(101))) static void set_up(void)
{
    /* With these counts set, OpenBLAS starts no workers. */
    blas_cpu_number = blas_num_threads = 1;
    choose_kernels_by_features();
}

/* The reference to this is what draws the constructor into a program. */
const char *private_openblas_kernels(void) { return openblas_get_corename(); }
