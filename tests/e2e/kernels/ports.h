/* Port I/O for the test kernels. A failed CHECK ends the run with its line number. */

#include <stdint.h>

#define CHECK(condition) \
    if (!(condition))    \
    out32(0xf4, __LINE__)

static inline void out8(uint16_t port, uint8_t value) { __asm__ volatile("outb %0, %1" : : "a"(value), "d"(port)); }

static inline void out32(uint16_t port, uint32_t value) { __asm__ volatile("outl %0, %1" : : "a"(value), "d"(port)); }

static inline uint8_t in8(uint16_t port)
{
    uint8_t value;
    __asm__ volatile("inb %1, %0" : "=a"(value) : "d"(port));
    return value;
}

static inline void print(const char *text)
{
    while (*text)
        out8(0x3f8, *text++);
}
