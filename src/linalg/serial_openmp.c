/* A one-thread OpenMP runtime for CHOLMOD, so that the library needs no libgomp and starts no
   threads outside its own pool. The linker's --wrap option routes CHOLMOD's calls here. */

void __wrap_GOMP_parallel(void (*body)(void *), void *data, unsigned threads, unsigned flags)
{
    (void)threads;
    (void)flags;
    body(data);
}

int __wrap_omp_get_max_threads(void) { return 1; }
int __wrap_omp_get_num_threads(void) { return 1; }
int __wrap_omp_get_thread_num(void) { return 0; }
