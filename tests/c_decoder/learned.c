/* The tables of the learned coder: learned.md, T.2 to T.4. */
#include "sfp.h"

#include <stdlib.h>

static int64_t floor_div(int64_t a, int64_t b)
{
    return a / b - (a % b < 0);
}

static int64_t clip(int64_t x, int64_t a, int64_t b)
{
    return MIN(MAX(x, a), b);
}

/* T.2 Planes and references */

/* Whether the place lies inside a leaf. The leaf of a missing parent is NULL. */
static bool exists(Place at)
{
    return at.leaf && lies_in(at.leaf, at.y, at.x);
}

static int64_t q_at(const Plane *plane, Place at)
{
    return exists(at) ? clip(entry_at(plane, at.leaf, at.y, at.x)->q, -511, 511) : 0;
}

/* Whether the segment and the band of `node` contain those of `leaf`. */
static bool holds(const Node *node, const Node *leaf)
{
    for (int axis = 0; axis < 2; axis++) {
        int cuts = leaf->i[axis] - node->i[axis], splits = leaf->j[axis] - node->j[axis];
        if (cuts < 0 || splits < 0 || node->k[axis] != leaf->k[axis] >> cuts ||
            node->l[axis] != leaf->l[axis] >> splits)
            return false;
    }
    return true;
}

/* The leaf under `node` that has the index of `leaf`, or NULL. */
static const Node *with_index_of(const Node *leaf, const Node *node)
{
    for (int c = 0; c < node->children; c++)
        if (holds(&node->child[c], leaf))
            return with_index_of(leaf, &node->child[c]);
    return node->children == 0 && holds(leaf, node) ? node : NULL;
}

static int64_t r_at(const Plane *reference, Place at)
{
    if (!reference || !exists(at) || (is_dc(at.leaf) && at.y == 0 && at.x == 0))
        return 0;
    const Node *same = with_index_of(at.leaf, &reference->root);
    if (!same || (!is_graph(reference->library) && same->path != at.leaf->path))
        return 0;
    return q_at(reference, (Place){same, at.y, at.x});
}

/* T.3 The inputs */

enum { NEIGHBOURS = 22, SQUARE = 9, KNOWN = NEIGHBOURS + 2 * SQUARE, VALUES = 61 };

static const Place nowhere = {NULL, 0, 0};

/* Place n of the 3 x 3 square around a centre. */
static Place in_square(Place centre, int n)
{
    return (Place){centre.leaf, centre.y + n / 3 - 1, centre.x + n % 3 - 1};
}

static bool is_absent(Place parent)
{
    return !parent.leaf || !parent.leaf->coded;
}

static void list_known(const Site *site, Place *known)
{
    Place entry = site->entry;
    for (int a = -2; a <= 2; a++)
        for (int b = -2; b <= 2; b++) {
            if ((a == -1 && b == 2) || (a == 0 && b == 0) || (a == 1 && b == -2))
                continue;
            Place at = {entry.leaf, entry.y + a, entry.x + b};
            bool earlier = exists(at) && pass_of(at.y, at.x) < pass_of(entry.y, entry.x);
            *known++ = earlier ? at : nowhere;
        }
    for (int p = 0; p < 2; p++)
        for (int n = 0; n < SQUARE; n++)
            *known++ = is_absent(site->parent[p]) ? nowhere : in_square(site->parent[p], n);
}

static int64_t slope_of(const Plane *plane, const Plane *reference, const Place known[KNOWN])
{
    int64_t products = 0, squares = 0;
    for (int n = 0; n < KNOWN; n++) {
        int64_t r = r_at(reference, known[n]);
        products += q_at(plane, known[n]) * r;
        squares += r * r;
    }
    return clip(floor_div(256 * products, squares + 8), -1024, 1024);
}

/* V[0] of T.3: the mean magnitude in a leaf's earlier passes. It is the same for a whole pass. */
int64_t mean_before_pass(const Plane *plane, const Node *leaf, int pass)
{
    int64_t sum = 0, n = 0;
    for (long y = 0; y < leaf->size[0]; y++)
        for (long x = 0; x < leaf->size[1]; x++)
            if (pass_of(y, x) < pass) {
                sum += llabs(q_at(plane, (Place){leaf, y, x}));
                n++;
            }
    return 256 * sum / MAX(n, 1);
}

static void find_values(const Plane *plane, const Site *site, int64_t V[VALUES], int64_t slope[2])
{
    Place entry = site->entry, known[KNOWN];
    list_known(site, known);
    V[0] = site->mean;
    for (int n = 0; n < KNOWN; n++) {
        long flips = n < NEIGHBOURS ? 0 : n < NEIGHBOURS + SQUARE ? entry.y : entry.x;
        V[1 + n] = 256 * q_at(plane, known[n]) * (flips % 2 ? -1 : 1);
    }
    for (int p = 0; p < 2; p++) {
        const Plane *reference = plane->reference[p];
        slope[p] = slope_of(plane, reference, known);
        for (int n = 0; n < SQUARE; n++)
            V[41 + 10 * p + n] = 256 * r_at(reference, in_square(entry, n));
        V[50 + 10 * p] = slope[p] * r_at(reference, entry);
    }
}

static int64_t lg(int64_t n)
{
    int e = 0;
    while (n >= POWER(e + 1))
        e++;
    return 16 * e + 16 * n / POWER(e) - 16;
}

static int whether(bool condition)
{
    return condition ? 32 : 0;
}

static int splits(const Node *leaf)
{
    return leaf->j[0] + leaf->j[1];
}

static void find_inputs(const Stream *stream, const Plane *plane, const Site *site,
                        int64_t input[INPUTS])
{
    const Node *leaf = site->entry.leaf;
    int s = MIN(site->context, 48);
    int64_t V[VALUES], slope[2], E = (4 + s % 4) * POWER(s / 4 + 1);
    find_values(plane, site, V, slope);

    for (int pass = 0; pass < 8; pass++)
        input[pass] = whether(pass == pass_of(site->entry.y, site->entry.x));
    input[8] = 2 * s - 40;
    for (int axis = 0; axis < 2; axis++) {
        int j = leaf->j[axis], l = leaf->l[axis];
        input[9 + axis] = 16 * (j - 4);
        input[11 + axis] = 32 * (2 * l + 1) / POWER(j);
        input[13 + axis] = whether(l == 0);
        input[15 + axis] = whether(l == 1);
        input[17 + axis] = whether(l % 2 == 0);
        input[19 + axis] = whether(l % 4 == 0);
    }
    input[21] = whether(is_dc(leaf));
    input[22] = whether(stream->bank.P == 0);
    for (int p = 0; p < 2; p++) {
        Place parent = site->parent[p];
        input[23 + p] = whether(plane->reference[p] != NULL);
        input[25 + p] = whether(is_absent(parent));
        input[27 + p] = is_absent(parent) ? 0 : 16 * (splits(parent.leaf) - splits(leaf));
        input[29 + p] = floor_div(slope[p], 8);
    }
    for (int m = 0; m < VALUES; m++) {
        input[31 + m] = lg(llabs(V[m]) + E) - lg(E);
        input[92 + m] = V[m] < 0 ? -input[31 + m] : input[31 + m];
    }
}

/* T.4 The context network */

static int64_t dot(const int *row, const int64_t *values, int length)
{
    int64_t sum = 0;
    for (int m = 0; m < length; m++)
        sum += row[m] * values[m];
    return sum;
}

static void run_network(const Weights *w, const int64_t input[INPUTS], int64_t out[3])
{
    int64_t h1[H1], h2[H2];
    for (int n = 0; n < H1; n++)
        h1[n] = clip(floor_div(dot(w->W1[n], input, INPUTS), 256), 0, 1023);
    for (int n = 0; n < H2; n++)
        h2[n] = clip(floor_div(dot(w->W2[n], h1, H1) + 64 * w->W2[n][H1], 256), 0, 1023);
    for (int n = 0; n < 3; n++)
        out[n] = floor_div(dot(w->W3[n], h2, H2) + 64 * w->W3[n][H2] + 2048, 4096);
}

Table learned_table(const Stream *stream, const Plane *plane, const Site *site)
{
    int64_t input[INPUTS], out[3];
    find_inputs(stream, plane, site, input);
    run_network(stream->weights, input, out);
    int scale = (int)MAX(site->context + clip(out[0], -16, 16), 0);
    int shape = (int)clip(out[1], -1, 1), skew = (int)clip(out[2], -5, 5);

    Table table = {.shift = scale < 32 ? 0 : scale / 4 - 7};
    int row = scale < 32 ? scale : 28 + scale % 4, parity = scale < 32 ? site->state % 2 : 0;
    const int *f = stream->weights->tables[row][shape + 1][abs(skew)][parity];
    for (int t = -ANS_ESCAPE; t <= ANS_ESCAPE; t++)
        table.frequency[ANS_ESCAPE + t] = f[skew >= 0 ? ANS_ESCAPE + t : ANS_ESCAPE - t];
    return table;
}
