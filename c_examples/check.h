/* What the C examples share. */
#include <stdio.h>

#include <sqlp.h>

/* Jumps to the label `done`, with the library's message printed, unless the call succeeds. */
#define CHECK(call)                                           \
    do {                                                      \
        if ((call) != SQLP_OK) {                              \
            fprintf(stderr, "error: %s\n", sqlp_last_error()); \
            goto done;                                        \
        }                                                     \
    } while (0)
