/* From chunks to samples: format.md, F.4 to F.6 and F.8. */
#include "sfp.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* F.6 Chunks */

/* Reads a chunk into its weights and an open plane. An empty chunk leaves both as they are. */
static void read_chunk(const Stream *stream, const Specs *specs, Bytes chunk, int weight[],
                       Plane *plane)
{
    if (chunk.left == 0)
        return;
    for (int f = 0; f < stream->filters; f++) {
        int byte = *take(&chunk, 1, "F.6: a chunk ends among its weights").next;
        weight[f] = byte < 128 ? byte : byte - 256;
    }
    if (stream->coder == HUFFMAN)
        read_huffman_plane(plane, chunk, specs);
    else
        read_ans_plane(plane, chunk, stream, specs);
}

/* The synthesised plane, in steps and without its padding, row by row. */
static double *values_of(const Stream *stream, Plane *plane, Picture *picture)
{
    const long *shape = plane->shape;
    for (long p = 0; p < plane->padded[0] * plane->padded[1]; p++)
        picture->greatest_coefficient =
            fmax(picture->greatest_coefficient, fabs(plane->array[p]) * stream->step);
    synthesise(plane, &stream->bank, &plane->root);
    double *x = allocate(shape[0] * shape[1], sizeof *x);
    for (long y = 0; y < shape[0]; y++)
        memcpy(x + y * shape[1], plane->array + y * plane->padded[1], shape[1] * sizeof *x);
    return x;
}

/* Decodes each plane of a tile from its chunk, and applies the post-filter. */
static void decode_chunks(const Stream *stream, const Specs *specs, const Bytes chunks[],
                          const long shape[2], double *values[], Picture *picture)
{
    Plane planes[MAX_CHANNELS];
    int network_weight[MAX_CHANNELS];
    for (int c = 0; c < stream->layout.stored; c++) {
        int weight[MAX_FILTERS] = {0};
        open_plane(&planes[c], shape, stream->library, stream->depth, stream->levels);
        if (stream->networks && stream->layout.rgb && c < 3) /* T.2 */
            for (int earlier = 0; earlier < c; earlier++)
                planes[c].reference[earlier] = &planes[earlier];
        read_chunk(stream, specs, chunks[c], weight, &planes[c]);
        values[c] = values_of(stream, &planes[c], picture);
        if (stream->networks)
            network_weight[c] = weight[0];
        else if (chunks[c].left > 0)
            apply_post_filter(values[c], shape, weight, stream->filters);
    }
    if (stream->networks)
        apply_networks(stream, values, network_weight, shape);
    for (int c = 0; c < stream->layout.stored; c++)
        close_plane(&planes[c]);
}

/* F.5 From planes to samples */

static void make_pixel(const Stream *stream, double *const planes[], long at, double *pixel)
{
    const Layout *layout = &stream->layout;
    double p[MAX_CHANNELS] = {0}, stored[MAX_CHANNELS];
    for (int c = 0; c < layout->stored; c++)
        stored[c] = p[c] = planes[c][at] * stream->step;
    if (layout->rgb) {
        stored[0] = p[0] / sqrt(3) + p[1] / sqrt(2) + p[2] / sqrt(6);
        stored[1] = p[0] / sqrt(3) - 2 * p[2] / sqrt(6);
        stored[2] = p[0] / sqrt(3) - p[1] / sqrt(2) + p[2] / sqrt(6);
    }
    for (int c = 0; c < layout->stored; c++)
        stored[c] = fmin(fmax(stored[c] + stream->offset[c], stream->low[c]), stream->high[c]);
    for (int c = 0; c < layout->channels; c++)
        pixel[c] = stored[layout->source[c]];
}

/* nearbyint rounds a tie to the even neighbour, as F.5 demands. */
double round_to_type(double value, Type type)
{
    if (type.kind != 'f')
        return nearbyint(value);
    if (type.bytes == 8)
        return value;
    int exponent, least_exponent = type.bytes == 2 ? -24 : -149;
    frexp(value, &exponent);
    int last_place = MAX(exponent - type.digits, least_exponent);
    return ldexp(nearbyint(ldexp(value, -last_place)), last_place);
}

/* F.4 Tiles */

static void decode_tile(const Stream *stream, const Specs *specs, const Bytes chunks[], long top,
                        long left, Picture *picture)
{
    long shape[2] = {MIN(stream->tile[0], stream->shape[0] - top),
                     MIN(stream->tile[1], stream->shape[1] - left)};
    double *planes[MAX_CHANNELS];
    decode_chunks(stream, specs, chunks, shape, planes, picture);
    for (long y = 0; y < shape[0]; y++)
        for (long x = 0; x < shape[1]; x++) {
            long pixel = (top + y) * stream->shape[1] + left + x;
            make_pixel(stream, planes, y * shape[1] + x,
                       picture->values + pixel * stream->layout.channels);
        }
    for (int c = 0; c < stream->layout.stored; c++)
        free(planes[c]);
}

Picture decode_picture(const Stream *stream, const Specs *specs)
{
    long samples = stream->shape[0] * stream->shape[1] * stream->layout.channels;
    Picture picture = {allocate(samples, sizeof *picture.values), 0};
    const Bytes *chunks = stream->chunks;
    for (long top = 0; top < stream->shape[0]; top += stream->tile[0])
        for (long left = 0; left < stream->shape[1]; left += stream->tile[1]) {
            decode_tile(stream, specs, chunks, top, left, &picture);
            chunks += stream->layout.stored;
        }
    return picture;
}

/* F.8 The error that a decoder is allowed */

double tolerance(const Stream *stream, const Picture *picture)
{
    double M = 0;
    for (int c = 0; c < stream->layout.stored; c++)
        M = fmax(M, fmax(fabs(stream->low[c]), fabs(stream->high[c])));
    if (picture->greatest_coefficient > 1000 * M || (0 < M && M < 0x1p-1022))
        return INFINITY;
    return 1e-9 * M + (stream->networks ? 1e-4 * stream->step : 0); /* T.5 */
}
