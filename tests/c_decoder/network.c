/* The post-filter networks: learned.md, T.5. All of it is in double precision. */
#include "sfp.h"

#include <math.h>
#include <stdlib.h>

/* Values at each place of a rectangle, row by row, with the channel running fastest. */
typedef struct {
    long rows, columns;
    int channels;
    double *values;
} Features;

static Features new_features(long rows, long columns, int channels)
{
    return (Features){rows, columns, channels, allocate(rows * columns * channels, sizeof(double))};
}

static double *at(Features g, long y, long x)
{
    return g.values + (y * g.columns + x) * g.channels;
}

/* Points at the kernel's weights K[c, a, b, p] for all input channels p. */
static const double *kernel(const Layer *layer, int c, int a, int b)
{
    return layer->K + ((c * layer->side + a) * layer->side + b) * layer->inputs;
}

static long clip(long x, long a, long b)
{
    return MIN(MAX(x, a), b);
}

static double first_sum(const Layer *layer, double *const planes[], const long shape[2], int c,
                        long y, long x)
{
    double z = layer->B[c];
    for (int a = 0; a < 6; a++)
        for (int b = 0; b < 6; b++) {
            long row = clip(2 * y + a - 2, 0, shape[0] - 1);
            long column = clip(2 * x + b - 2, 0, shape[1] - 1);
            for (int p = 0; p < layer->inputs; p++)
                z += kernel(layer, c, a, b)[p] * planes[p][row * shape[1] + column];
        }
    return z;
}

static Features first_layer(const Layer *layer, double *const planes[], const long shape[2])
{
    Features f = new_features((shape[0] + 1) / 2, (shape[1] + 1) / 2, layer->outputs);
    for (long y = 0; y < f.rows; y++)
        for (long x = 0; x < f.columns; x++)
            for (int c = 0; c < f.channels; c++) {
                double z = first_sum(layer, planes, shape, c, y, x);
                at(f, y, x)[c] = z / (1 + fabs(z));
            }
    return f;
}

static double conv_sum(const Layer *layer, Features g, int c, long y, long x)
{
    double sum = layer->B[c];
    for (int a = 0; a < 3; a++)
        for (int b = 0; b < 3; b++) {
            long row = y + a - 1, column = x + b - 1;
            if (row < 0 || row >= g.rows || column < 0 || column >= g.columns)
                continue;
            const double *K = kernel(layer, c, a, b), *values = at(g, row, column);
            for (int p = 0; p < g.channels; p++)
                sum += K[p] * values[p];
        }
    return sum;
}

static Features conv(const Layer *layer, Features g)
{
    Features result = new_features(g.rows, g.columns, layer->outputs);
    for (long y = 0; y < g.rows; y++)
        for (long x = 0; x < g.columns; x++)
            for (int c = 0; c < result.channels; c++)
                at(result, y, x)[c] = conv_sum(layer, g, c, y, x);
    return result;
}

static void add_pair(const Layer *inner, const Layer *outer, Features f)
{
    long values = f.rows * f.columns * f.channels;
    Features hidden = conv(inner, f);
    for (long n = 0; n < values; n++)
        hidden.values[n] = fmax(hidden.values[n], 0);
    Features change = conv(outer, hidden);
    for (long n = 0; n < values; n++)
        f.values[n] += change.values[n];
    free(change.values);
    free(hidden.values);
}

/* Runs a network on the planes `seen`, and adds its weighted output to the planes `corrected`. */
static void correct(const Network *network, double *const seen[], double *const corrected[],
                    const int weight[], const long shape[2])
{
    Features f = first_layer(&network->first, seen, shape);
    for (int pair = 0; pair < network->pairs; pair++)
        add_pair(&network->inner[pair], &network->outer[pair], f);
    Features last = conv(&network->last, f);
    for (int n = 0; n < last.channels / 4; n++)
        for (long y = 0; y < shape[0]; y++)
            for (long x = 0; x < shape[1]; x++)
                corrected[n][y * shape[1] + x] +=
                    weight[n] / 32.0 * at(last, y / 2, x / 2)[4 * n + 2 * (y % 2) + x % 2];
    free(last.values);
    free(f.values);
}

/* Filters the planes of a tile. A plane whose chunk is empty has the weight 0. */
void apply_networks(const Stream *stream, double *const planes[], const int weight[],
                    const long shape[2])
{
    if (shape[0] < 16 || shape[1] < 16)
        return;
    bool rgb = stream->layout.rgb;
    if (rgb) /* the colour network runs first, since it must see plane 0 unfiltered */
        correct(&stream->weights->colour, planes, planes + 1, weight + 1, shape);
    for (int c = 0; c < stream->layout.stored; c++)
        if (!rgb || c == 0 || c == 3)
            correct(&stream->weights->brightness, planes + c, planes + c, weight + c, shape);
}
