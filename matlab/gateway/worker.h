/* One thread beside the host's, with a lock and a signal between them, on Windows and on POSIX. */
#ifndef SQLP_WORKER_H
#define SQLP_WORKER_H

enum { WAIT_MILLISECONDS = 50, STACK_BYTES = 8 << 20 };

/* What the thread runs. The file that includes this one defines it. */
static void work(void);

#ifdef _WIN32
#define WIN32_LEAN_AND_MEAN
#include <windows.h>

static HANDLE worker;
static SRWLOCK mutex = SRWLOCK_INIT;
static CONDITION_VARIABLE changed = CONDITION_VARIABLE_INIT;

static void lock(void) { AcquireSRWLockExclusive(&mutex); }
static void unlock(void) { ReleaseSRWLockExclusive(&mutex); }
static void signal_change(void) { WakeConditionVariable(&changed); }
static void wait_a_moment(void) { SleepConditionVariableSRW(&changed, &mutex, WAIT_MILLISECONDS, 0); }

static DWORD WINAPI enter(LPVOID unused)
{
    (void)unused;
    work();
    return 0;
}

static int start_worker(void)
{
    worker = CreateThread(NULL, STACK_BYTES, enter, NULL, STACK_SIZE_PARAM_IS_A_RESERVATION, NULL);
    return worker != NULL;
}

static void join_worker(void)
{
    WaitForSingleObject(worker, INFINITE);
    CloseHandle(worker);
}
#else
#include <pthread.h>
#include <signal.h>
#include <time.h>

static pthread_t worker;
static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t changed = PTHREAD_COND_INITIALIZER;

static void lock(void) { pthread_mutex_lock(&mutex); }
static void unlock(void) { pthread_mutex_unlock(&mutex); }
static void signal_change(void) { pthread_cond_signal(&changed); }

static void wait_a_moment(void)
{
    struct timespec deadline;
    clock_gettime(CLOCK_REALTIME, &deadline);
    deadline.tv_nsec += WAIT_MILLISECONDS * 1000000L;
    deadline.tv_sec += deadline.tv_nsec / 1000000000;
    deadline.tv_nsec %= 1000000000;
    pthread_cond_timedwait(&changed, &mutex, &deadline);
}

static void *enter(void *unused)
{
    work();
    return unused;
}

static int start_worker(void)
{
    sigset_t interrupt, before;
    pthread_attr_t attributes;
    /* The thread inherits this mask, so that Ctrl-C reaches the host's thread. */
    sigemptyset(&interrupt);
    sigaddset(&interrupt, SIGINT);
    pthread_sigmask(SIG_BLOCK, &interrupt, &before);
    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, STACK_BYTES);
    int started = pthread_create(&worker, &attributes, enter, NULL) == 0;
    pthread_attr_destroy(&attributes);
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    return started;
}

static void join_worker(void) { pthread_join(worker, NULL); }
#endif
#endif
