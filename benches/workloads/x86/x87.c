/* Floating point as GCC compiles it for the i386: an n-body system, Gaussian
 * elimination, an escape-time fractal, and a filter on 16-bit samples.
 * Only operations whose results the architecture fixes to the bit are used.
 */
#include "workload.h"

#define BODIES  16
#define ORDER   32
#define SAMPLES 2048
#define TAPS    16
#define ROUNDS  200

static struct body {
    double x, y, z, vx, vy, vz, mass;
} bodies[BODIES];
static double matrix[ORDER][ORDER];
static float taps[TAPS];
static short samples[SAMPLES];

/* Between -1 and 1. */
static double uniform(u32 *seed) { return (s32)rnd(seed) / 2147483648.0; }

static u32 mix_double(u32 sum, double value)
{
    union { double value; u32 halves[2]; } number = { value };
    return mix(mix(sum, number.halves[0]), number.halves[1]);
}

static NOINLINE void advance(double step)
{
    for (struct body *a = bodies; a < bodies + BODIES; a++) {
        for (struct body *b = a + 1; b < bodies + BODIES; b++) {
            double dx = a->x - b->x, dy = a->y - b->y, dz = a->z - b->z;
            double square = dx * dx + dy * dy + dz * dz + 0.01;
            double pull = step / (square * __builtin_sqrtl(square));
            a->vx -= dx * b->mass * pull; b->vx += dx * a->mass * pull;
            a->vy -= dy * b->mass * pull; b->vy += dy * a->mass * pull;
            a->vz -= dz * b->mass * pull; b->vz += dz * a->mass * pull;
        }
        a->x += step * a->vx; a->y += step * a->vy; a->z += step * a->vz;
    }
}

static NOINLINE double determinant(void)
{
    double product = 1;
    for (int k = 0; k < ORDER; k++) {
        int pivot = k;
        for (int i = k + 1; i < ORDER; i++)
            if (__builtin_fabs(matrix[i][k]) > __builtin_fabs(matrix[pivot][k]))
                pivot = i;
        for (int j = k; j < ORDER; j++) {
            double other = matrix[pivot][j];
            matrix[pivot][j] = matrix[k][j];
            matrix[k][j] = other;
        }
        product *= pivot == k ? matrix[k][k] : -matrix[k][k];
        for (int i = k + 1; i < ORDER; i++) {
            double factor = matrix[i][k] / matrix[k][k];
            for (int j = k; j < ORDER; j++)
                matrix[i][j] -= factor * matrix[k][j];
        }
    }
    return product;
}

static NOINLINE u32 escape_time(long double real, long double imaginary)
{
    long double x = 0, y = 0;
    u32 steps = 0;
    for (; steps < 100 && x * x + y * y < 4; steps++) {
        long double next = x * x - y * y + real;
        y = 2 * x * y + imaginary;
        x = next;
    }
    return steps;
}

static NOINLINE u32 filter(u32 sum)
{
    for (int i = 0; i + TAPS <= SAMPLES; i++) {
        float output = 0;
        for (int tap = 0; tap < TAPS; tap++)
            output += taps[tap] * samples[i + tap];
        sum = mix(sum, (s32)output);
    }
    return sum;
}

u32 workload(void)
{
    u32 seed = 0xf10a7, sum = 0;
    __asm__ volatile("fninit" : : : "memory");
    for (struct body *a = bodies; a < bodies + BODIES; a++) {
        a->x = uniform(&seed); a->y = uniform(&seed); a->z = uniform(&seed);
        a->mass = 1.5 + uniform(&seed);
    }
    for (int i = 0; i < SAMPLES; i++)
        samples[i] = rnd(&seed);

    for (u32 round = 0; round < ROUNDS; round++) {
        for (int i = 0; i < 20; i++)
            advance(0.001);
        sum = mix_double(sum, bodies[round % BODIES].x);
        for (int pass = 0; pass < 2; pass++) {
            for (int i = 0; i < ORDER * ORDER; i++)
                matrix[i / ORDER][i % ORDER] = uniform(&seed);
            sum = mix_double(sum, determinant());
        }
        for (int i = 0; i < 300; i++)
            sum = mix(sum, escape_time(i / 120.0 - 2, round / (double)ROUNDS));
        for (int tap = 0; tap < TAPS; tap++)
            taps[tap] = uniform(&seed);
        sum = filter(sum);
    }
    return sum;
}
