/* The post-filter: format.md, F.7. */
#include "sfp.h"

#include <stdlib.h>
#include <string.h>

enum { LARGEST_SIDE = 8 };

static const int side[MAX_FILTERS] = {4, 8, 8, 2};
static const double threshold[MAX_FILTERS] = {0.3, 0.45, 0.6, 0.3};

typedef double Block[LARGEST_SIDE][LARGEST_SIDE];

typedef struct {
    int s;
    double t;
    Block dct, inverse_dct;
    double *total, *trust;
} Filter;

static long mirrored(long p, long N)
{
    long q = (p % (2 * N) + 2 * N) % (2 * N);
    return q < N ? q : 2 * N - 1 - q;
}

static double fourth_power(double x)
{
    return x * x * x * x;
}

/* Applies a matrix on both axes. Each round transforms the rows and transposes the block. */
static void on_both_axes(Block matrix, Block block, int s)
{
    for (int axis = 0; axis < 2; axis++) {
        Block result = {{0}};
        for (int row = 0; row < s; row++)
            for (int k = 0; k < s; k++)
                for (int m = 0; m < s; m++)
                    result[k][row] += matrix[k][m] * block[row][m];
        memcpy(block, result, sizeof result);
    }
}

/* Replaces a block by the noise that F.7 estimates in it, and returns the block's weight w. */
static double find_noise(Filter *filter, Block X)
{
    int s = filter->s;
    double t4 = fourth_power(filter->t), sum = 0;
    on_both_axes(filter->dct, X, s);
    for (int v = 0; v < s; v++)
        for (int u = 0; u < s; u++) {
            double r = v == 0 && u == 0 ? 0 : t4 / (t4 + fourth_power(X[v][u]));
            X[v][u] *= r;
            sum += r;
        }
    on_both_axes(filter->inverse_dct, X, s);
    return 1 / (s * s - sum);
}

static void add_block(Filter *filter, const double *x, const long shape[2], long top, long left)
{
    int s = filter->s;
    Block block;
    for (int v = 0; v < s; v++)
        for (int u = 0; u < s; u++)
            block[v][u] = x[mirrored(top + v, shape[0]) * shape[1] + mirrored(left + u, shape[1])];
    double w = find_noise(filter, block);
    for (long row = MAX(top, 0); row < MIN(top + s, shape[0]); row++)
        for (long column = MAX(left, 0); column < MIN(left + s, shape[1]); column++) {
            filter->total[row * shape[1] + column] -= w * block[row - top][column - left];
            filter->trust[row * shape[1] + column] += w;
        }
}

/* Blocks start at the positions a (mod s). Returns the first start whose block meets the plane. */
static long first_start(int a, int s)
{
    return a % s == 0 ? 0 : a % s - s;
}

static double *correction(const double *x, const long shape[2], int s, double t)
{
    long pixels = shape[0] * shape[1];
    Filter filter = {.s = s, .t = t};
    filter.total = allocate(pixels, sizeof *filter.total);
    filter.trust = allocate(pixels, sizeof *filter.trust);
    for (int k = 0; k < s; k++)
        for (int m = 0; m < s; m++)
            filter.dct[k][m] = filter.inverse_dct[m][k] = dct_basis(k, m, s);

    for (int a = 0; a < s; a++)
        for (long top = first_start(a, s); top < shape[0]; top += s)
            for (long left = first_start(3 * a, s); left < shape[1]; left += s)
                add_block(&filter, x, shape, top, left);
    for (long p = 0; p < pixels; p++)
        filter.total[p] /= filter.trust[p];
    free(filter.trust);
    return filter.total;
}

void apply_post_filter(double *x, const long shape[2], const int weight[], int filters)
{
    double *corrections[MAX_FILTERS];
    for (int f = 0; f < filters; f++) /* every filter sees the same x */
        corrections[f] = correction(x, shape, side[f], threshold[f]);
    for (int f = 0; f < filters; f++) {
        for (long p = 0; p < shape[0] * shape[1]; p++)
            x[p] += weight[f] / 32.0 * corrections[f][p];
        free(corrections[f]);
    }
}
