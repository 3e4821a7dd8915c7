/* Filter banks: mathematics.md, B.1 to B.4. */
#include "sfp.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* B.2 FIR banks */

static double high_tap(const Bank *bank, int t)
{
    return (t % 2 ? -1 : 1) * bank->g[bank->T - 1 - t];
}

static long p(const Bank *bank, long m, int t, long n)
{
    long position = (2 * m + t + 1 - bank->T / 2) % n;
    return position < 0 ? position + n : position;
}

static void fir_split(const Bank *bank, const double *x, long n, double *low, double *high)
{
    for (long m = 0; m < n / 2; m++)
        for (int t = 0; t < bank->T; t++) {
            low[m] += bank->g[t] * x[p(bank, m, t, n)];
            high[m] += high_tap(bank, t) * x[p(bank, m, t, n)];
        }
}

static void fir_merge(const Bank *bank, const double *low, const double *high, long n, double *x)
{
    for (long m = 0; m < n / 2; m++)
        for (int t = 0; t < bank->T; t++)
            x[p(bank, m, t, n)] += bank->g[t] * low[m] + high_tap(bank, t) * high[m];
}

/* B.3 Taps */

bool taps_are_orthonormal(const Bank *bank)
{
    for (int s = 0; 2 * s < bank->T; s++) {
        double sum = 0;
        for (int t = 0; t + 2 * s < bank->T; t++)
            sum += bank->g[t] * bank->g[t + 2 * s];
        if (!(fabs(sum - (s == 0)) <= 1e-9))
            return false;
    }
    return true;
}

/* B.4 Butterworth banks */

double dct_basis(long k, long m, long n)
{
    return sqrt((k == 0 ? 1.0 : 2.0) / n) * cos(PI * k * (2 * m + 1) / (2 * n));
}

typedef enum { FORWARD, INVERSE } Direction;

/* The DCT in place, by its definition. The cosine repeats when k (2m + 1) grows by 4n. */
static void dct(double *x, long n, Direction direction)
{
    double *result = allocate(n, sizeof *result), *cosine = allocate(4 * n, sizeof *cosine);
    for (long phase = 0; phase < 4 * n; phase++)
        cosine[phase] = cos(PI * phase / (2 * n));
    for (long k = 0; k < n; k++) {
        double scale = sqrt((k == 0 ? 1.0 : 2.0) / n);
        for (long m = 0, phase = k; m < n; m++) {
            if (direction == FORWARD)
                result[k] += scale * cosine[phase] * x[m];
            else
                result[m] += scale * cosine[phase] * x[k];
            phase += 2 * k;
            if (phase >= 4 * n)
                phase -= 4 * n;
        }
    }
    memcpy(x, result, n * sizeof *x);
    free(cosine);
    free(result);
}

static double angle(const Bank *bank, long k, long n)
{
    return atan(pow(tan(PI * k / (2 * n)), bank->P));
}

static void butterworth_split(const Bank *bank, double *X, long n, double *U, double *V)
{
    long h = n / 2;
    dct(X, n, FORWARD);
    U[0] = X[0];
    V[0] = X[h];
    for (long k = 1; k < h; k++) {
        double theta = angle(bank, k, n);
        U[k] = cos(theta) * X[k] - sin(theta) * X[n - k];
        V[h - k] = sin(theta) * X[k] + cos(theta) * X[n - k];
    }
    dct(U, h, INVERSE);
    dct(V, h, INVERSE);
}

static void butterworth_merge(const Bank *bank, double *U, double *V, long n, double *X)
{
    long h = n / 2;
    dct(U, h, FORWARD);
    dct(V, h, FORWARD);
    X[0] = U[0];
    X[h] = V[0];
    for (long k = 1; k < h; k++) {
        double theta = angle(bank, k, n);
        X[k] = cos(theta) * U[k] + sin(theta) * V[h - k];
        X[n - k] = -sin(theta) * U[k] + cos(theta) * V[h - k];
    }
    dct(X, n, INVERSE);
}

/* B.1 The split F, and its inverse, on a line of even length n > 0 */

void split(const Bank *bank, double *line, long n)
{
    double *result = allocate(n, sizeof *result);
    if (bank->P)
        butterworth_split(bank, line, n, result, result + n / 2);
    else
        fir_split(bank, line, n, result, result + n / 2);
    memcpy(line, result, n * sizeof *line);
    free(result);
}

void merge(const Bank *bank, double *line, long n)
{
    double *result = allocate(n, sizeof *result);
    if (bank->P)
        butterworth_merge(bank, line, line + n / 2, n, result);
    else
        fir_merge(bank, line, line + n / 2, n, result);
    memcpy(line, result, n * sizeof *line);
    free(result);
}
