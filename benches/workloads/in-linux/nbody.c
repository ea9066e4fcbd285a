/* SSE2 floating point: gravitating bodies (scalar), then a matrix product (packed, once vectorised). */
#include <math.h>
#include <stdio.h>

#define BODIES 16
#define STEPS  480000
#define ORDER  96

static double position[BODIES][3], velocity[BODIES][3], mass[BODIES];
static double a[ORDER][ORDER], b[ORDER][ORDER], c[ORDER][ORDER];

static double orbit(void)
{
    for (int i = 0; i < BODIES; i++) {
        mass[i] = 1.0 / (i + 1);
        for (int k = 0; k < 3; k++)
            position[i][k] = (i * (k + 3) * 7 % 11) + 0.1 * i;
    }
    for (int step = 0; step < STEPS; step++) {
        for (int i = 0; i < BODIES; i++)
            for (int j = i + 1; j < BODIES; j++) {
                double d[3], square = 0.01;
                for (int k = 0; k < 3; k++) {
                    d[k] = position[j][k] - position[i][k];
                    square += d[k] * d[k];
                }
                double pull = 0.001 / (square * sqrt(square));
                for (int k = 0; k < 3; k++) {
                    velocity[i][k] += d[k] * mass[j] * pull;
                    velocity[j][k] -= d[k] * mass[i] * pull;
                }
            }
        for (int i = 0; i < BODIES; i++)
            for (int k = 0; k < 3; k++)
                position[i][k] += 0.001 * velocity[i][k];
    }
    return position[0][0];
}

static double multiply(void)
{
    for (int i = 0; i < ORDER; i++)
        for (int j = 0; j < ORDER; j++) {
            a[i][j] = 1.0 / (i + j + 1);
            b[i][j] = (i - j) / 7.0;
        }
    for (int round = 0; round < 480; round++)
        for (int i = 0; i < ORDER; i++)
            for (int k = 0; k < ORDER; k++)
                for (int j = 0; j < ORDER; j++)
                    c[i][j] += a[i][k] * b[k][j];
    return c[5][7];
}

int main(void)
{
    double x = orbit();
    printf("%a %a\n", x, multiply());
    return 0;
}
