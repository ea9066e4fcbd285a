/* The functions that a compiler may call in freestanding code. A kernel's own definitions replace them. */

#include <stddef.h>
#include <stdint.h>

#define WEAK __attribute__((weak))

WEAK void *memset(void *to, int byte, size_t count)
{
    void *next = to;
    __asm__ volatile("rep stosb" : "+D"(next), "+c"(count) : "a"(byte) : "memory");
    return to;
}

static void *copy_upwards(void *to, const void *from, size_t count)
{
    void *next = to;
    __asm__ volatile("rep movsb" : "+D"(next), "+S"(from), "+c"(count) : : "memory");
    return to;
}

WEAK void *memcpy(void *to, const void *from, size_t count)
{
    return copy_upwards(to, from, count);
}

WEAK void *memmove(void *to, const void *from, size_t count)
{
    if ((uintptr_t)to - (uintptr_t)from >= count)
        return copy_upwards(to, from, count);
    while (count--)
        ((volatile char *)to)[count] = ((const char *)from)[count];
    return to;
}

WEAK int memcmp(const void *first, const void *second, size_t count)
{
    for (const unsigned char *a = first, *b = second; count--; a++, b++)
        if (*a != *b)
            return *a - *b;
    return 0;
}

WEAK size_t strlen(const char *text)
{
    size_t length = 0;
    while (text[length])
        length++;
    return length;
}

WEAK char *strcpy(char *to, const char *from)
{
    for (char *next = to; (*next++ = *from++);)
        ;
    return to;
}

WEAK int strcmp(const char *first, const char *second)
{
    while (*first && *first == *second)
        first++, second++;
    return (unsigned char)*first - (unsigned char)*second;
}

static uint64_t divide(uint64_t dividend, uint64_t divisor, uint64_t *remainder)
{
    uint64_t quotient = 0;
    if (divisor >> 32 == 0) {
        uint32_t small = divisor, high = dividend >> 32, low, rest;
        __asm__("divl %4" : "=a"(low), "=d"(rest) : "a"((uint32_t)dividend), "d"(high % small), "rm"(small) : "cc");
        quotient = (uint64_t)(high / small) << 32 | low;
        dividend = rest;
    } else {
        for (int shift = __builtin_clz(divisor >> 32); shift >= 0; shift--) {
            quotient <<= 1;
            if (dividend >= divisor << shift) {
                dividend -= divisor << shift;
                quotient |= 1;
            }
        }
    }
    if (remainder)
        *remainder = dividend;
    return quotient;
}

static uint64_t negated_if(int negative, uint64_t value)
{
    return negative ? -value : value;
}

static int64_t divide_signed(int64_t dividend, int64_t divisor, int64_t *remainder)
{
    uint64_t rest, quotient = divide(negated_if(dividend < 0, dividend), negated_if(divisor < 0, divisor), &rest);
    if (remainder)
        *remainder = negated_if(dividend < 0, rest);
    return negated_if((dividend < 0) != (divisor < 0), quotient);
}

WEAK uint64_t __udivmoddi4(uint64_t dividend, uint64_t divisor, uint64_t *remainder)
{
    return divide(dividend, divisor, remainder);
}

WEAK uint64_t __udivdi3(uint64_t dividend, uint64_t divisor)
{
    return divide(dividend, divisor, NULL);
}

WEAK uint64_t __umoddi3(uint64_t dividend, uint64_t divisor)
{
    uint64_t remainder;
    divide(dividend, divisor, &remainder);
    return remainder;
}

WEAK int64_t __divmoddi4(int64_t dividend, int64_t divisor, int64_t *remainder)
{
    return divide_signed(dividend, divisor, remainder);
}

WEAK int64_t __divdi3(int64_t dividend, int64_t divisor)
{
    return divide_signed(dividend, divisor, NULL);
}

WEAK int64_t __moddi3(int64_t dividend, int64_t divisor)
{
    int64_t remainder;
    divide_signed(dividend, divisor, &remainder);
    return remainder;
}

static int count_ones(uint64_t bits)
{
    int count = 0;
    for (; bits; bits >>= 1)
        count += bits & 1;
    return count;
}

WEAK int __popcountsi2(uint32_t bits)
{
    return count_ones(bits);
}

WEAK int __popcountdi2(uint64_t bits)
{
    return count_ones(bits);
}

WEAK int __ctzdi2(uint64_t bits)
{
    return count_ones(~bits & (bits - 1));
}
