/* The entry point that libFuzzer calls with each input. */
#ifndef WPC_FUZZ_TARGET_H
#define WPC_FUZZ_TARGET_H

#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static inline void require(bool holds, const char *property, const char *detail) {
    if (!holds) {
        fprintf(stderr, "It does not hold that %s:\n%s\n", property, detail);
        abort();
    }
}

#endif
