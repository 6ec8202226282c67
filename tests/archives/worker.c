/* The gateway's thread, lock and signal, without a host. */
#include <stdio.h>

#include "worker.h"

static int is_asked, is_done;

static void work(void)
{
    lock();
    while (!is_asked)
        wait_a_moment();
    is_done = 1;
    signal_change();
    unlock();
}

int main(void)
{
    if (!start_worker())
        return 1;
    lock();
    wait_a_moment();
    int early = is_done;
    is_asked = 1;
    while (!is_done)
        wait_a_moment();
    unlock();
    join_worker();
    puts(early ? "done too early" : "done when asked");
    return 0;
}
