/* The container: format.md, F.1 to F.3. */
#include "sfp.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define LENGTH(array) (sizeof(array) / sizeof *(array))

/* F.1 Numbers */

static int byte(Bytes *from)
{
    return *take(from, 1, "F.3: the header or the lengths run into the checksum").next;
}

static int64_t count(Bytes *from)
{
    int64_t value = 0;
    for (int n = 0;; n++) {
        require(n < 8, "F.1: a count has more than 8 bytes");
        int next = byte(from);
        value += next % 128 * POWER(7 * n);
        if (next < 128)
            return value;
    }
}

static double real(Bytes *from)
{
    int64_t m = to_signed(count(from));
    int64_t e = to_signed(count(from));
    int b = 0;
    while (llabs(m) >= POWER(b))
        b++;
    require(b <= 53, "F.1: a real has more than 53 binary digits");
    require(-1074 <= e && e <= 1023 && b + e <= 1024, "F.1: a real's exponent is out of range");
    return ldexp((double)m, (int)e);
}

/* F.2 Header */

static const Type types[] = {
    {'u', 1, 0, 0x1p8 - 1, 0},
    {'u', 2, 0, 0x1p16 - 1, 0},
    {'u', 4, 0, 0x1p32 - 1, 0},
    {'u', 8, 0, 0x1p53, 0},
    {'i', 1, -0x1p7, 0x1p7 - 1, 0},
    {'i', 2, -0x1p15, 0x1p15 - 1, 0},
    {'i', 4, -0x1p31, 0x1p31 - 1, 0},
    {'i', 8, -0x1p53, 0x1p53, 0},
    {'f', 2, -65504, 65504, 11},
    {'f', 4, -(2 - 0x1p-23) * 0x1p127, (2 - 0x1p-23) * 0x1p127, 24},
    {'f', 8, -0x1p900, 0x1p900, 53},
    {'b', 1, 0, 1, 0},
};

static const Layout layouts[] = {
    {1, 1, 1, false, {0}},          /* signal */
    {2, 1, 1, false, {0}},          /* grey */
    {3, 1, 1, false, {0}},          /* grey in one channel */
    {3, 2, 2, false, {0, 1}},       /* grey with alpha */
    {3, 3, 3, true, {0, 1, 2}},     /* RGB */
    {3, 4, 4, true, {0, 1, 2, 3}},  /* RGB with alpha */
    {3, 3, 1, false, {0, 0, 0}},    /* grey as RGB */
    {3, 4, 2, false, {0, 0, 0, 1}}, /* grey as RGB with alpha */
};

static int byte_below(Bytes *from, size_t limit, const char *fault)
{
    int value = byte(from);
    require((size_t)value < limit, fault);
    return value;
}

static long side(Bytes *from, int64_t most, const char *fault)
{
    int64_t value = count(from);
    require(1 <= value && value <= most, fault);
    return (long)value;
}

static void read_shapes(Stream *stream, Bytes *from)
{
    static const char picture[] = "F.2: the picture has no pixels, or more than 2^28";
    static const char tile[] = "F.2: a tile has no pixels, or is larger than the picture";
    stream->shape[0] = side(from, POWER(28), picture);
    stream->shape[1] = side(from, POWER(28) / stream->shape[0], picture);
    require(stream->layout.dimensions > 1 || stream->shape[0] == 1,
            "F.2: the height of a signal is not 1");
    stream->tile[0] = side(from, stream->shape[0], tile);
    stream->tile[1] = side(from, stream->shape[1], tile);
    require(stream->tile[0] * stream->tile[1] <= POWER(20), "F.2: a tile has over 2^20 pixels");
}

static void read_ranges(Stream *stream, Bytes *from)
{
    for (int c = 0; c < stream->layout.stored; c++) {
        double low = stream->low[c] = real(from);
        double offset = stream->offset[c] = real(from);
        double high = stream->high[c] = real(from);
        require(low <= offset && offset <= high, "F.2: low, offset and high are out of order");
        require(stream->type.least <= low && high <= stream->type.most,
                "F.2: low or high is beyond the type");
    }
}

static void read_coder(Stream *stream, Bytes *from, int version)
{
    stream->coder = byte_below(from, LEARNED + 1, "F.2: unknown coder");
    require((stream->coder == LEARNED) == (version == 2), "F.2: the coder is of another version");
    int filters = byte(from);
    stream->networks = stream->coder == LEARNED && filters == 5; /* T.1 */
    stream->filters = stream->networks ? 1 : filters;
    require(stream->filters <= MAX_FILTERS, "F.2: more than 4 filters");
}

static void read_limits(Stream *stream, Bytes *from)
{
    Library library = stream->library = byte_below(from, AXIS_GRAPH + 1, "F.2: unknown library");
    int depth = stream->depth = byte_below(from, 8 + 1, "F.2: the depth is above 8");
    int levels = stream->levels = byte(from);
    require(levels <= depth, "N.2: the levels exceed the depth");
    require(library != QUADTREE || levels == 0, "N.2: a quadtree has levels");
    require((library != WAVELET && library != PACKET) || depth == levels,
            "N.2: the depth of a wavelet or packet exceeds its levels");
}

static void read_bank(Bank *bank, Bytes *from, const Specs *specs)
{
    enum { BUTTER, DB, SYM, COIF, HAAR, OWN };
    static const struct {
        const char *name;
        int least, most;
    } families[] = {
        [BUTTER] = {"butter", 1, 64}, [DB] = {"db", 1, 20},    [SYM] = {"sym", 2, 20},
        [COIF] = {"coif", 1, 5},      [HAAR] = {"haar", 0, 0}, [OWN] = {"", 2, MAX_TAPS},
    };
    int family = byte_below(from, LENGTH(families), "F.2: unknown family of banks");
    int n = byte(from);
    require(families[family].least <= n && n <= families[family].most,
            "F.2: a bank's number is out of range");
    if (family == BUTTER) {
        bank->P = n;
    } else if (family == HAAR) {
        bank->T = load_taps(specs, "db", 1, bank->g);
    } else if (family == OWN) {
        require(n % 2 == 0, "F.2: the number of taps is odd");
        for (bank->T = 0; bank->T < n; bank->T++)
            bank->g[bank->T] = real(from);
        require(taps_are_orthonormal(bank), "B.3: the taps are not orthonormal");
    } else {
        bank->T = load_taps(specs, families[family].name, n, bank->g);
    }
}

static void read_header(Stream *stream, Bytes *from, int version, const Specs *specs)
{
    stream->type = types[byte_below(from, LENGTH(types), "F.2: unknown type")];
    stream->layout = layouts[byte_below(from, LENGTH(layouts), "F.2: unknown layout")];
    read_shapes(stream, from);
    read_ranges(stream, from);
    stream->step = real(from);
    require(0 < stream->step && stream->step <= 0x1p900, "F.2: the step is out of range");
    read_coder(stream, from, version);
    read_limits(stream, from);
    read_bank(&stream->bank, from, specs);
    stream->profile = take(from, count(from), "F.2: the profile runs into the checksum");
}

/* F.3 The stream */

static uint32_t crc32(const uint8_t *bytes, size_t length)
{
    uint32_t crc = 0xffffffff;
    while (length--) {
        crc ^= *bytes++;
        for (int bit = 0; bit < 8; bit++)
            crc = (crc >> 1) ^ (crc & 1 ? 0xedb88320 : 0);
    }
    return ~crc;
}

/* Checks the signature, the version and the checksum, and returns the bytes between them. */
static Bytes unwrap(Bytes whole, int *version)
{
    static const char too_short[] = "F.3: too short for a signature, a version and a checksum";
    Bytes rest = whole;
    require(memcmp(take(&rest, 4, too_short).next, "\x89SFP", 4) == 0, "F.3: wrong signature");
    *version = *take(&rest, 1, too_short).next;
    require(*version <= 2, "F.3: the version is higher than 2, and needs a newer decoder");
    require(*version >= 1, "F.3: the version is 0");
    require(rest.left >= 4, too_short);
    Bytes body = take(&rest, rest.left - 4, too_short);
    uint32_t checksum = 0;
    for (int n = 0; n < 4; n++)
        checksum = checksum << 8 | rest.next[n];
    require(checksum == crc32(whole.next, whole.left - 4), "F.3: wrong checksum");
    return body;
}

static void find_chunks(Stream *stream, Bytes *from)
{
    size_t chunks = stream->layout.stored;
    for (int axis = 0; axis < 2; axis++)
        chunks *= (stream->shape[axis] + stream->tile[axis] - 1) / stream->tile[axis];
    Bytes lengths = *from;
    /* Read the lengths once before allocating, so that a short stream cannot claim much memory. */
    for (size_t c = 0; c < chunks; c++)
        count(from);
    stream->chunks = allocate(chunks, sizeof *stream->chunks);
    for (size_t c = 0; c < chunks; c++) {
        int64_t length = count(&lengths);
        require(length == 0 || length > stream->filters, "F.6: a chunk ends before its plane");
        stream->chunks[c] = take(from, length, "F.3: a chunk runs into the checksum");
    }
    require(from->left == 0, "F.3: the chunks do not fill the room up to the checksum");
}

void read_stream(Stream *stream, Bytes bytes, const Specs *specs)
{
    int version;
    Bytes body = unwrap(bytes, &version);
    *stream = (Stream){.chunks = NULL};
    read_header(stream, &body, version, specs);
    find_chunks(stream, &body);
    if (stream->networks)
        stream->weights = load_weights(specs);
}
