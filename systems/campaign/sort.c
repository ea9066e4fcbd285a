/* Sorts a table at a fixed address, checks the order, and prints a checksum. A fault that breaks the order is
 * detected; one that only changes a value is not. */

#define TABLE ((volatile unsigned *)0x400000)
#define COUNT 2048

static void print(const char *text)
{
    for (; *text; text++)
        __asm__ volatile("outb %0, %w1" : : "a"(*text), "d"(0x3f8));
}

int main(void)
{
    unsigned state = 1, sum = 0;
    for (int i = 0; i < COUNT; i++)
        TABLE[i] = state = state * 1664525 + 1013904223;
    for (int i = 1; i < COUNT; i++) {
        unsigned value = TABLE[i];
        int j = i;
        for (; j > 0 && TABLE[j - 1] > value; j--)
            TABLE[j] = TABLE[j - 1];
        TABLE[j] = value;
    }
    for (int i = 0; i < COUNT; i++) {
        if (i > 0 && TABLE[i - 1] > TABLE[i]) {
            print("error: not sorted\n");
            return 1;
        }
        sum = sum * 31 + TABLE[i];
    }
    char text[] = "checksum 00000000\n";
    for (int i = 0; i < 8; i++)
        text[9 + i] = "0123456789abcdef"[sum >> (28 - 4 * i) & 15];
    print(text);
    return 0;
}
