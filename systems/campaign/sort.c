/* Sorts a table at a fixed address, checks the order, and prints a checksum. A fault that breaks the order is
 * detected; one that only changes a value is not. */
#include "../soundcard/guest.h"

#define TABLE ((volatile uint32_t *)0x400000)
enum { COUNT = 2048 };

int main(void) {
    uint32_t state = 1, sum = 0;
    for (int i = 0; i < COUNT; i++) TABLE[i] = state = state * 1664525 + 1013904223;
    for (int i = 1; i < COUNT; i++) {
        uint32_t value = TABLE[i];
        int j = i;
        for (; j > 0 && TABLE[j - 1] > value; j--) TABLE[j] = TABLE[j - 1];
        TABLE[j] = value;
    }
    for (int i = 0; i < COUNT; i++) {
        if (i > 0 && TABLE[i - 1] > TABLE[i]) return fail("the table is not sorted");
        sum = sum * 31 + TABLE[i];
    }
    print("checksum ");
    print_number(sum);
    print("\n");
    return 0;
}
