/* Uses what the compiler expects of a C library. */

#include "ports.h"

static int constructed;

__attribute__((constructor)) static void construct(void) { constructed = 1; }

int main(void)
{
    CHECK(constructed);
    uint64_t state = 1;
    for (int round = 0; round < 2000; round++) {
        state = state * 6364136223846793005u + 1442695040888963407u;
        volatile uint64_t a = state >> round % 7, b = (state * state | 1ull << 63) >> round % 64;
        uint64_t product;
        CHECK(!__builtin_mul_overflow(a / b, b, &product) && product <= a && a - product == a % b && a % b < b);
        volatile int64_t negative = -(int64_t)(a >> 1), positive = b >> 1 | 1;
        CHECK(negative / positive == -(int64_t)((a >> 1) / (uint64_t)positive));
        CHECK(negative % -positive == -(int64_t)((a >> 1) % (uint64_t)positive));
    }
    char text[] = "abcdefgh";
    volatile unsigned four = 4;
    __builtin_memmove(text + 2, text, four);
    __builtin_memset(text, '-', four / 2);
    CHECK(__builtin_memcmp(text, "--abcdgh", 2 * four) == 0 && __builtin_memcmp("a\x80..", "a\x01..", four) > 0);
    CHECK(__builtin_strlen(__builtin_strcpy(text, "abcdef" + four)) == 2 && __builtin_strcmp(text, text + 1) < 0);
    CHECK(four / 16.0 == 0.25 && __builtin_popcountll(~(uint64_t)four) == 63);
    return 42;
}
