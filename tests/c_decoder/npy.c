/* NumPy's .npy file, version 1.0, little-endian on any machine. */
#include "sfp.h"

#include <math.h>
#include <stdio.h>

/* The IEEE 754 bits of a value that the type holds exactly. */
static uint64_t float_bits(double value, Type type)
{
    int width = 8 * type.bytes, bias = (1 << (width - type.digits - 1)) - 1;
    int exponent = value == 0 ? 1 - bias : MAX(ilogb(value), 1 - bias);
    uint64_t sign = signbit(value) != 0;
    uint64_t significand = (uint64_t)ldexp(fabs(value), type.digits - 1 - exponent);
    /* The leading 1 of a normal number carries into the exponent. */
    uint64_t magnitude = ((uint64_t)(exponent + bias - 1) << (type.digits - 1)) + significand;
    return sign << (width - 1) | magnitude;
}

static void write_preamble(FILE *file, const Stream *stream, Type type)
{
    enum { TEXT = 118 }; /* the samples then start at byte 128 */
    char shape[48], text[TEXT];
    if (stream->layout.dimensions == 1)
        sprintf(shape, "%ld,", stream->shape[1]);
    else if (stream->layout.dimensions == 2)
        sprintf(shape, "%ld, %ld", stream->shape[0], stream->shape[1]);
    else
        sprintf(shape, "%ld, %ld, %d", stream->shape[0], stream->shape[1], stream->layout.channels);
    sprintf(text, "{'descr': '<%c%d', 'fortran_order': False, 'shape': (%s)}", type.kind,
            type.bytes, shape);
    fprintf(file, "\x93NUMPY%c%c%c%c%-*s\n", 1, 0, TEXT, 0, TEXT - 1, text);
}

/* Writes the stream's array, with each value rounded to `type`. */
void write_npy(const char *path, const Stream *stream, const double *values, Type type)
{
    FILE *file = fopen(path, "wb");
    if (!file)
        give_up("cannot create", path);
    write_preamble(file, stream, type);
    for (long s = 0; s < stream->shape[0] * stream->shape[1] * stream->layout.channels; s++) {
        double sample = round_to_type(values[s], type);
        uint64_t bits = type.kind == 'f' ? float_bits(sample, type) : (uint64_t)(int64_t)sample;
        for (int n = 0; n < type.bytes; n++)
            putc((int)(bits >> 8 * n & 0xff), file);
    }
    if (ferror(file) || fclose(file) != 0)
        give_up("cannot write", path);
}
