/* Restarts the machine in each of the PC's ways, and counts the starts in CMOS. */

#include "ports.h"

static volatile int fresh = 1;

int main(void)
{
    static const uint16_t ways[][2] = {{0xcf9, 6}, {0xcf9, 4}, {0x92, 1}, {0x92, 3}, {0x64, 0xfe}, {0xf4, 0}};
    CHECK(fresh--);
    out8(0x70, 0x7f);
    int starts = in8(0x71);
    out8(0x71, starts + 1);
    out8(0x3f8, '0' + starts);
    out8(ways[starts][0], ways[starts][1]);
    for (;;)
        __asm__ volatile("hlt");
}
