/* Prints its command line and its module, and checks the rest of Multiboot's information for 64 MiB. */

#include "ports.h"

int main(uint32_t magic, const uint32_t *information)
{
    CHECK(magic == 0x2badb002 && (information[0] & 0x4d) == 0x4d);
    CHECK(information[1] == 639 && information[2] > 62 << 10 && information[2] <= 63 << 10);
    uint32_t free = 0;
    for (uint32_t at = information[12]; at < information[12] + information[11]; at += *(uint32_t *)at + 4)
        if (((uint32_t *)at)[5] == 1)
            free += ((uint32_t *)at)[3];
    CHECK(free >> 10 == information[1] + information[2]);

    print((char *)information[4]);
    const uint32_t *module = (uint32_t *)information[6];
    CHECK(information[5] == 1 && module[0] % 4096 == 0);
    for (char *next = (char *)module[0]; next < (char *)module[1]; next++)
        out8(0x3f8, *next);
    return 0;
}
