/* The C side of vhpidirect.vhd. */
#include <stdint.h>

struct bounds {
    int32_t left, right, descending, length;
};

struct string {
    const char *letters;
    const struct bounds *bounds;
};

double mix(int32_t a, double x, int64_t femtoseconds, uint8_t truth, double y) {
    return truth ? a * x + y + (double)femtoseconds : 0;
}

int32_t sum_of_nine(int32_t a, int32_t b, int32_t c, int32_t d, int32_t e, int32_t f, int32_t g, int32_t h, int32_t i) {
    return -(a + b + c + d + e + f + g + h * i);
}

void reverse(int32_t words[4], int32_t *count, double *mean) {
    for (int i = 0; i < 2; i++) {
        int32_t kept = words[i];
        words[i] = words[3 - i];
        words[3 - i] = kept;
    }
    *count += 1;
    *mean = (words[0] + words[1] + words[2] + words[3]) / 4.0;
}

void squares(int32_t result[4], int32_t first) {
    for (int i = 0; i < 4; i++) result[i] = (first + i) * (first + i);
}

uint8_t last_letter(const struct string *text) {
    return (uint8_t)text->letters[text->bounds->length - 1];
}
