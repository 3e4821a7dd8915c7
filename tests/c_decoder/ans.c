/* The ans coder: ans.md, A.1 to A.8. It also reads the planes of the learned coder (T.2). */
#include "sfp.h"

#include <stdlib.h>

typedef struct {
    const Stream *stream;
    const Specs *specs;
    Plane *plane;
    Bytes bytes;
    int64_t x;     /* A.1: the state of the entropy code */
    int state;     /* A.5: the state of the trellis */
    long numbered; /* A.5: how many entries have been read after wave 0 */
} Reader;

/* A.1 Symbols */

static int64_t next_byte(Reader *reader)
{
    return *take(&reader->bytes, 1, "A.1: a byte is needed after the last").next;
}

static int64_t slot(const Reader *reader)
{
    return reader->x % POWER(15);
}

static void pass_symbol(Reader *reader, int64_t start, int64_t frequency)
{
    reader->x = frequency * (reader->x / POWER(15)) + slot(reader) - start;
    while (reader->x < POWER(22))
        reader->x = 256 * reader->x + next_byte(reader);
}

static int64_t choice(Reader *reader, int64_t n)
{
    /* The last symbol that starts at or before the slot. */
    int64_t s = ((slot(reader) + 1) * n - 1) / POWER(15);
    int64_t start = s * POWER(15) / n, end = (s + 1) * POWER(15) / n;
    pass_symbol(reader, start, end - start);
    return s;
}

static int64_t bits(Reader *reader, int n)
{
    if (n <= 15)
        return choice(reader, POWER(n));
    int64_t a = bits(reader, 15);
    return a + POWER(15) * bits(reader, n - 15);
}

static int64_t number(Reader *reader)
{
    int n = (int)bits(reader, 6);
    require(n <= 38, "A.1: a number has more than 38 bits");
    return POWER(n) - 1 + bits(reader, n);
}

/* A.2 Side information */

bool is_dc(const Node *leaf)
{
    return !is_empty(leaf) && leaf->l[0] == 0 && leaf->l[1] == 0;
}

static void read_node(Reader *reader, Node *node)
{
    if (is_empty(node))
        return;
    Move moves[MAX_MOVES];
    int64_t mode = choice(reader, 2 + offered_moves(reader->plane, node, moves));
    if (mode >= 2) {
        take_move(reader->plane, node, moves[mode - 2]);
        for (int child = 0; child < node->children; child++)
            read_node(reader, &node->child[child]);
    } else {
        node->coded = mode == 1;
        if (is_dc(node))
            node->first = to_signed(number(reader));
    }
}

/* A.3 Corners and passes */

static int corner(const Plane *plane, const Node *leaf, int axis)
{
    return leaf->l[axis] << (plane->J[axis] - leaf->j[axis]);
}

int pass_of(long y, long x)
{
    return (int)((2 * y + x) % 8);
}

/* A.4 Contexts */

enum { TOUCHING = 4, NEIGHBOURS = 12 };

static const struct {
    int dy, dx, weight;
} neighbours[NEIGHBOURS] = {
    {-1, 0, 9},  {0, -1, 9}, {0, 1, 9},  {1, 0, 9},
    {-1, -1, 4}, {-1, 1, 4}, {1, -1, 4}, {1, 1, 4},
    {-2, 0, 3},  {0, -2, 3}, {0, 2, 3},  {2, 0, 3},
};

static int64_t size_at(const Reader *reader, const Node *leaf, long y, long x)
{
    return 256 * llabs(entry_at(reader->plane, leaf, y, x)->q);
}

/* k * frame / 2^(i+j): how many coefficients of a leaf's band come before its segment. */
static long segment_start(const Plane *plane, const Node *leaf, int axis)
{
    return leaf->k[axis] * (plane->frame[axis] >> (leaf->i[axis] + leaf->j[axis]));
}

static long middle(const Plane *plane, const Node *leaf, int axis, long y)
{
    return ((2 * (segment_start(plane, leaf, axis) + y) + 1) << leaf->j[axis]) / 2;
}

static bool covers(const Plane *plane, const Node *node, const long p[2], const int b[2])
{
    for (int axis = 0; axis < 2; axis++)
        if (node->k[axis] != p[axis] / (plane->frame[axis] >> node->i[axis]) ||
            node->l[axis] != b[axis] >> (plane->J[axis] - node->j[axis]))
            return false;
    return true;
}

/* Finds the coefficient that covers pixel p and the finest bands b, by descending from the root.
 * At each node, exactly one child covers them. */
static Place parent_at(const Reader *reader, const long p[2], const int b[2])
{
    const Plane *plane = reader->plane;
    const Node *node = &plane->root;
    while (node->children) {
        node = node->child;
        while (!covers(plane, node, p, b))
            node++;
    }
    return (Place){node, (p[0] >> node->j[0]) - segment_start(plane, node, 0),
                   (p[1] >> node->j[1]) - segment_start(plane, node, 1)};
}

static void find_parents(const Reader *reader, Site *site)
{
    const Plane *plane = reader->plane;
    const Node *leaf = site->entry.leaf;
    long p[2] = {middle(plane, leaf, 0, site->entry.y), middle(plane, leaf, 1, site->entry.x)};
    int v = corner(plane, leaf, 0), u = corner(plane, leaf, 1);
    if (v > 0)
        site->parent[0] = parent_at(reader, p, (int[]){v - 1, u});
    if (u > 0)
        site->parent[1] = parent_at(reader, p, (int[]){v, u - 1});
}

typedef struct {
    int64_t prior, trust;
} Prior;

static Prior prior_of(const Reader *reader, const Place parent[2])
{
    int64_t A = 0;
    int parents = 0;
    for (int p = 0; p < 2; p++)
        if (parent[p].leaf) {
            A += entry_at(reader->plane, parent[p].leaf, parent[p].y, parent[p].x)->activity;
            parents++;
        }
    switch (parents) {
    case 0:  return (Prior){2048, 1};
    case 1:  return (Prior){36 * A / 64 + 4, 11};
    default: return (Prior){27 * A / 64 + 4, 16};
    }
}

static int context_of(const Reader *reader, const Node *leaf, long y, long x, Prior prior)
{
    int64_t sum = prior.trust * prior.prior, weights = prior.trust;
    for (int n = 0; n < NEIGHBOURS; n++) {
        long row = y + neighbours[n].dy, column = x + neighbours[n].dx;
        if (lies_in(leaf, row, column) && pass_of(row, column) < pass_of(y, x)) {
            sum += neighbours[n].weight * size_at(reader, leaf, row, column);
            weights += neighbours[n].weight;
        }
    }
    int64_t e = MAX(sum / weights, 8);
    int octave = 0;
    while (e >= POWER(octave + 4))
        octave++;
    return 4 * octave + (int)(e / POWER(octave + 1)) - 4;
}

static int64_t activity_of(const Reader *reader, const Node *leaf, long y, long x)
{
    int64_t sum = 5 * size_at(reader, leaf, y, x) + entry_at(reader->plane, leaf, y, x)->prior;
    int64_t weights = 6;
    for (int n = 0; n < TOUCHING; n++) {
        long row = y + neighbours[n].dy, column = x + neighbours[n].dx;
        if (lies_in(leaf, row, column)) {
            sum += 2 * size_at(reader, leaf, row, column);
            weights += 2;
        }
    }
    return sum / weights;
}

/* A.5 States and quantised values */

static int64_t quantised_value(int64_t index, int state)
{
    int sign = (index > 0) - (index < 0);
    return state % 2 ? 2 * index - sign : 2 * index;
}

static int next_state(int state, int64_t index)
{
    return (state / 2) ^ (state % 2 ? 18 : 0) ^ (index % 2 ? 4 : 0);
}

/* A.6 Indices */

static Table table_of(const Reader *reader, const Site *site)
{
    if (reader->stream->networks)
        return learned_table(reader->stream, reader->plane, site);
    int context = site->context;
    int line = context < 32 ? 2 * context + site->state % 2 : 2 * (28 + context % 4);
    Table table = {.shift = context < 32 ? 0 : context / 4 - 7};
    for (int s = -ANS_ESCAPE; s <= ANS_ESCAPE; s++)
        table.frequency[ANS_ESCAPE + s] = reader->specs->frequency[line][abs(s)];
    return table;
}

static int symbol(Reader *reader, const Table *table)
{
    const int *f = table->frequency + ANS_ESCAPE;
    int s = -ANS_ESCAPE, start = 0;
    while (start + f[s] <= slot(reader))
        start += f[s++];
    pass_symbol(reader, start, f[s]);
    return s;
}

static int64_t read_index(Reader *reader, Table table)
{
    static const char too_large[] = "A.6: an index has a magnitude of 2^38 or more";
    int shift = table.shift;
    int64_t high = symbol(reader, &table);
    if (high == ANS_ESCAPE)
        high += number(reader);
    if (high == -ANS_ESCAPE)
        high -= number(reader);
    require(llabs(high) <= POWER(39) >> shift, too_large);
    int64_t index = high;
    if (shift > 0)
        index = high * POWER(shift) + bits(reader, shift) - POWER(shift - 1);
    require(llabs(index) < POWER(38), too_large);
    return index;
}

/* A.3 The scan, which uses A.4 to A.6 */

static void read_entry(Reader *reader, const Node *leaf, long y, long x, int wave, int64_t mean)
{
    if (wave == 0 || reader->numbered++ % 1024 == 0)
        reader->state = 0;
    Site site = {.entry = {leaf, y, x}, .state = reader->state, .mean = mean};
    find_parents(reader, &site);
    Prior prior = prior_of(reader, site.parent);
    site.context = context_of(reader, leaf, y, x, prior);
    int64_t index = read_index(reader, table_of(reader, &site));
    int64_t q = quantised_value(index, reader->state);
    *entry_at(reader->plane, leaf, y, x) = (Entry){q, prior.prior, 0};
    reader->state = next_state(reader->state, index);
}

static void read_pass(Reader *reader, const Node *leaf, int wave, int pass)
{
    int64_t mean = reader->stream->networks ? mean_before_pass(reader->plane, leaf, pass) : 0;
    for (long y = 0; y < leaf->size[0]; y++)
        for (long x = 0; x < leaf->size[1]; x++)
            if (pass_of(y, x) == pass)
                read_entry(reader, leaf, y, x, wave, mean);
}

/* Appends the coded leaves of a wave to a list, in the order of G.4. Returns the list's new end. */
static const Node **list_wave(const Plane *plane, const Node *node, int wave, const Node **end)
{
    if (node->coded && corner(plane, node, 0) + corner(plane, node, 1) == wave)
        *end++ = node;
    for (int c = 0; c < node->children; c++)
        end = list_wave(plane, &node->child[c], wave, end);
    return end;
}

static void read_wave(Reader *reader, int wave, const Node **leaves, const Node **end)
{
    for (int pass = 0; pass < 8; pass++)
        for (const Node **leaf = leaves; leaf < end; leaf++)
            read_pass(reader, *leaf, wave, pass);
    for (const Node **leaf = leaves; leaf < end; leaf++)
        for (long y = 0; y < (*leaf)->size[0]; y++)
            for (long x = 0; x < (*leaf)->size[1]; x++)
                entry_at(reader->plane, *leaf, y, x)->activity = activity_of(reader, *leaf, y, x);
}

static void read_scan(Reader *reader)
{
    const Plane *plane = reader->plane;
    const Node **leaves = allocate(POWER(plane->D[0] + plane->D[1]), sizeof *leaves);
    int last_wave = (1 << plane->J[0]) - 1 + (1 << plane->J[1]) - 1;
    for (int wave = 0; wave <= last_wave; wave++)
        read_wave(reader, wave, leaves, list_wave(plane, &plane->root, wave, leaves));
    free(leaves);
}

/* A.7 The coefficient array */

static int64_t median(int64_t a, int64_t b, int64_t c)
{
    return MAX(MIN(a, b), MIN(MAX(a, b), c));
}

/* `c` points at c[y, x] among the leaf's coefficients, which lie row by row. */
static int64_t prediction(const Node *leaf, const int64_t *c, long y, long x)
{
    long row = leaf->size[1];
    if (y == 0)
        return x == 0 ? leaf->first : c[-1];
    if (x == 0)
        return c[-row];
    int64_t W = c[-1], N = c[-row], NW = c[-row - 1];
    return median(W, N, W + N - NW);
}

static void fill_dc_leaf(const Reader *reader, const Node *leaf)
{
    int64_t *coefficients = allocate(leaf->size[0] * leaf->size[1], sizeof *coefficients);
    int64_t *c = coefficients;
    for (long y = 0; y < leaf->size[0]; y++)
        for (long x = 0; x < leaf->size[1]; x++, c++) {
            *c = entry_at(reader->plane, leaf, y, x)->q / 2 + prediction(leaf, c, y, x);
            require(!reader->stream->networks || llabs(*c) < POWER(38),
                    "T.2: a coefficient has a magnitude of 2^38 or more");
            reader->plane->array[place(reader->plane, leaf, y, x)] = (double)*c;
        }
    free(coefficients);
}

static void fill_array(const Reader *reader, const Node *node)
{
    if (node->children)
        for (int c = 0; c < node->children; c++)
            fill_array(reader, &node->child[c]);
    else if (is_dc(node))
        fill_dc_leaf(reader, node);
    else
        for (long y = 0; y < node->size[0]; y++)
            for (long x = 0; x < node->size[1]; x++)
                reader->plane->array[place(reader->plane, node, y, x)] =
                    entry_at(reader->plane, node, y, x)->q / 2.0;
}

void read_ans_plane(Plane *plane, Bytes bytes, const Stream *stream, const Specs *specs)
{
    Reader reader = {.stream = stream, .specs = specs, .plane = plane, .bytes = bytes};
    require(bytes.left >= 4, "A.1: a plane has fewer than four bytes");
    for (int n = 0; n < 4; n++)
        reader.x = 256 * reader.x + next_byte(&reader);
    require(POWER(22) <= reader.x && reader.x < POWER(30), "A.1: the first state is out of range");

    read_node(&reader, &plane->root);
    read_scan(&reader);
    require(reader.x == POWER(22), "A.1: the last state is not 2^22");
    require(reader.bytes.left == 0, "A.1: a byte is left after the last symbol");
    fill_array(&reader, &plane->root);
}
