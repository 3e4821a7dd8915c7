/* The Huffman coder: huffman.md, H.1 to H.9. */
#include "sfp.h"

#include <stdlib.h>

enum { MODES = 16, SCANS = 17, LONGEST_WORD = 15 };

typedef struct {
    Lengths lengths;
    long word[MAX_SYMBOLS];
} Code;

typedef struct {
    Plane *plane;
    Bytes bytes;
    int byte, unread; /* the current byte, and how many of its bits are yet to be read */
    Code codes[CODES];
} Reader;

/* H.1 Bits and numbers */

static int bit(Reader *reader)
{
    if (reader->unread == 0) {
        reader->byte = *take(&reader->bytes, 1, "H.1: a bit is needed beyond the last byte").next;
        reader->unread = 8;
    }
    return (reader->byte >> --reader->unread) & 1;
}

static int64_t bits(Reader *reader, int n)
{
    int64_t value = 0;
    while (n--)
        value = 2 * value + bit(reader);
    return value;
}

/* Reads the form long(n) of H.1. The 1 that ends the run of zeros is the value's top bit. */
static int64_t long_number(Reader *reader, int n)
{
    int z = 0;
    while (bit(reader) == 0)
        require(++z <= 36, "H.1: a long begins with more than 36 zeros");
    return POWER(n + z - 1) + bits(reader, n + z - 1);
}

static int symbol(Reader *reader, int c)
{
    const Code *code = &reader->codes[c];
    long word = 0;
    for (int n = 1;; n++) {
        require(n <= LONGEST_WORD, "H.2: the bits begin no word of their code");
        word = 2 * word + bit(reader);
        for (int s = 0; s < code->lengths.symbols; s++)
            if (code->lengths.length[s] == n && code->word[s] == word)
                return s;
    }
}

/* H.2 Canonical codes */

static Code canonical(Lengths lengths)
{
    Code code = {.lengths = lengths};
    long word = 0;
    for (int n = 1; n <= LONGEST_WORD; n++) {
        for (int s = 0; s < lengths.symbols; s++)
            if (lengths.length[s] == n)
                code.word[s] = word++;
        /* word / 2^n is the Kraft sum of the words so far, which must not exceed 1. */
        require(word <= POWER(n), "H.2: a code has more words than its lengths allow");
        word *= 2;
    }
    return code;
}

/* H.3 The codes of a plane */

static void read_codes(Reader *reader, const Specs *specs)
{
    for (int c = 0; c < CODES; c++)
        reader->codes[c] = canonical(specs->built_in[c]);
    for (int before = -1; bit(reader) == 1;) {
        int c = (int)bits(reader, 5);
        require(c < CODES, "H.3: a code's number is above 17");
        require(c > before, "H.3: a code's number is not above the one before it");
        Lengths lengths = specs->built_in[c];
        for (int s = 0; s < lengths.symbols; s++)
            lengths.length[s] = bit(reader) ? (int)bits(reader, 4) : 0;
        reader->codes[c] = canonical(lengths);
        before = c;
    }
}

/* H.4 The tree */

static void read_node(Reader *reader, Node *node, int w)
{
    Move moves[MAX_MOVES];
    int offered = offered_moves(reader->plane, node, moves);
    if (is_empty(node) || offered == 0 || bit(reader) == 0)
        return;
    int64_t m = bits(reader, w);
    require(m < offered, "H.4: a move is not among those offered to its node");
    take_move(reader->plane, node, moves[m]);
    for (int c = 0; c < node->children; c++)
        read_node(reader, &node->child[c], w);
}

static void read_tree(Reader *reader)
{
    Move moves[MAX_MOVES];
    int M = offered_moves(reader->plane, &reader->plane->root, moves);
    read_node(reader, &reader->plane->root, M <= 1 ? 0 : M == 2 ? 1 : 2);
}

/* H.6 Scans */

enum { HORIZONTAL, VERTICAL, ZIG_ZAG };

/* Where in the coefficient array each of a leaf's coefficients goes. */
static long *scan_places(const Plane *plane, const Node *leaf, int scan)
{
    long H = leaf->size[0], W = leaf->size[1], p = 0;
    long *places = allocate(H * W, sizeof *places);
    if (scan == HORIZONTAL)
        for (; p < H * W; p++)
            places[p] = place(plane, leaf, p / W, p % W);
    else if (scan == VERTICAL)
        for (; p < H * W; p++)
            places[p] = place(plane, leaf, p % H, p / H);
    else
        for (long d = 0; d <= H + W - 2; d++) {
            long top = MAX(0, d - (W - 1)), bottom = MIN(d, H - 1);
            for (long along = 0; along <= bottom - top; along++) {
                long row = d % 2 ? top + along : bottom - along;
                places[p++] = place(plane, leaf, row, d - row);
            }
        }
    return places;
}

/* H.7 Runs and values */

static int64_t number(Reader *reader, int class, int top)
{
    if (class < 2)
        return class;
    if (class < top)
        return POWER(class - 1) + bits(reader, class - 1);
    return long_number(reader, top);
}

static int64_t *read_highs(Reader *reader, long n, int table, int shift)
{
    int64_t *high = allocate(n, sizeof *high);
    for (int64_t p = 0; p < n; p++) {
        int s = symbol(reader, table);
        if (s == 0)
            break;
        int64_t run = number(reader, (s - 1) / 7, 9);
        int64_t magnitude = number(reader, (s - 1) % 7, 6) + 1;
        p += run;
        require(p < n, "H.7: a run passes the end of its leaf");
        require(magnitude < POWER(37 - shift), "H.7: a magnitude is too large");
        high[p] = bit(reader) ? -magnitude : magnitude;
    }
    return high;
}

/* H.8 Coefficients */

static double read_value(Reader *reader, int64_t high, int shift, int quantiser)
{
    static const double delta[] = {1, 9 / 8.0, 10 / 8.0, 13 / 8.0};
    int64_t q = high;
    if (shift > 0)
        q = high * POWER(shift) + bits(reader, shift) - POWER(shift - 1);
    return q * delta[quantiser];
}

/* H.5 Leaves, which use H.6 to H.8 */

static void read_leaf(Reader *reader, const Node *leaf)
{
    long H = leaf->size[0], W = leaf->size[1], n = H * W;
    int mode = symbol(reader, MODES);
    if (mode == 0)
        return;
    int table = (mode - 1) / 4, quantiser = (mode - 1) % 4;
    int64_t shift = table >= 12 ? long_number(reader, 1) - 1 : 0;
    require(shift <= 36, "H.5: a shift is above 36");
    int scan = H > 1 && W > 1 ? symbol(reader, SCANS) : HORIZONTAL;
    int64_t *high = read_highs(reader, n, table, (int)shift);
    long *places = scan_places(reader->plane, leaf, scan);
    for (long p = 0; p < n; p++)
        reader->plane->array[places[p]] = read_value(reader, high[p], (int)shift, quantiser);
    free(places);
    free(high);
}

static void read_leaves(Reader *reader, const Node *node)
{
    if (node->children == 0 && !is_empty(node))
        read_leaf(reader, node);
    for (int c = 0; c < node->children; c++)
        read_leaves(reader, &node->child[c]);
}

void read_huffman_plane(Plane *plane, Bytes bytes, const Specs *specs)
{
    Reader reader = {.plane = plane, .bytes = bytes};
    read_codes(&reader, specs);
    read_tree(&reader);
    read_leaves(&reader, &plane->root);
    require(reader.bytes.left == 0, "H.9: 8 or more bits are left after the last leaf");
    require(bits(&reader, reader.unread) == 0, "H.9: a bit that is left is 1");
}
