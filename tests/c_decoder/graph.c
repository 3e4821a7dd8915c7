/* Nodes and libraries: mathematics.md, N.1 to N.3 and L.1, with the windows of G.4. */
#include "sfp.h"

#include <stdlib.h>

/* N.2 Limits, and N.3 Padding, frame and sizes */

static int ceiling_log2(long N)
{
    int n = 0;
    while (POWER(n) < N)
        n++;
    return n;
}

static long round_up(long N, long unit)
{
    return (N + unit - 1) / unit * unit;
}

/* Sets up a plane whose root is a leaf and whose coefficient array is zero. */
void open_plane(Plane *plane, const long shape[2], Library library, int depth, int levels)
{
    *plane = (Plane){.library = library};
    for (int axis = 0; axis < 2; axis++) {
        long N = plane->shape[axis] = shape[axis];
        int D = plane->D[axis] = MIN(depth, ceiling_log2(N));
        int J = plane->J[axis] = MIN(levels, D);
        plane->padded[axis] = plane->root.size[axis] = round_up(N, 1L << J);
        plane->frame[axis] = round_up(N, 1L << D);
    }
    plane->array = allocate(plane->padded[0] * plane->padded[1], sizeof *plane->array);
    plane->entries = allocate(plane->padded[0] * plane->padded[1], sizeof *plane->entries);
}

static void free_descendants(Node *node)
{
    for (int c = 0; c < node->children; c++)
        free_descendants(&node->child[c]);
    free(node->child);
}

void close_plane(Plane *plane)
{
    free_descendants(&plane->root);
    free(plane->entries);
    free(plane->array);
}

int finest(const Plane *plane, int axis, int i)
{
    return MIN(plane->J[axis], plane->D[axis] - i);
}

static long size(const Plane *plane, int axis, int i, int j, int k)
{
    long s = plane->frame[axis] >> i;
    return MIN(MAX(plane->padded[axis] - k * s, 0), s) >> j;
}

bool is_empty(const Node *node)
{
    return node->size[0] == 0 || node->size[1] == 0;
}

bool lies_in(const Node *leaf, long y, long x)
{
    return 0 <= y && y < leaf->size[0] && 0 <= x && x < leaf->size[1];
}

/* L.1 Moves */

bool is_graph(Library library)
{
    return library == GRAPH || library == AXIS_GRAPH;
}

static bool has_room(const Plane *plane, const Node *node, Kind kind, int axis)
{
    return node->i[axis] + node->j[axis] < plane->D[axis] &&
           (kind == S || node->j[axis] < plane->J[axis]);
}

static bool offers(Library library, const Node *node, Kind kind)
{
    switch (library) {
    case WAVELET:          return kind == F && node->l[0] == 0 && node->l[1] == 0;
    case QUADTREE:         return kind == S;
    case PACKET:           return kind == F;
    case DOUBLE_TREE:      return kind == F || !node->path_has[F];
    case DUAL_DOUBLE_TREE: return kind == S || !node->path_has[S];
    default:               return true;
    }
}

/* Lists the moves on offer in the order of L.1, and returns their number. */
int offered_moves(const Plane *plane, const Node *node, Move moves[MAX_MOVES])
{
    int count = 0;
    for (Kind kind = F; kind <= S; kind++) {
        if (!offers(plane->library, node, kind))
            continue;
        bool down = has_room(plane, node, kind, 0), across = has_room(plane, node, kind, 1);
        if (plane->library == AXIS_GRAPH && down && across) {
            moves[count++] = (Move){kind, {true, false}};
            moves[count++] = (Move){kind, {false, true}};
        } else if (down || across) {
            moves[count++] = (Move){kind, {down, across}};
        }
    }
    return count;
}

/* N.1 Indices and children, and G.4 Their windows */

/* Narrows a copy of a parent to its half b on one axis. */
static void halve(const Plane *plane, Node *node, Kind kind, int axis, int b)
{
    long n = node->size[axis];
    if (kind == F) {
        node->j[axis]++;
        node->l[axis] = 2 * node->l[axis] + b;
    } else {
        node->i[axis]++;
        node->k[axis] = 2 * node->k[axis] + b;
    }
    node->size[axis] = size(plane, axis, node->i[axis], node->j[axis], node->k[axis]);
    if (b == 1)
        node->origin[axis] += n - node->size[axis];
}

/* Splits a leaf by a move. The new children are leaves. */
void take_move(const Plane *plane, Node *node, Move move)
{
    const Node parent = *node;
    node->move = move;
    node->child = allocate(1 << (move.on[0] + move.on[1]), sizeof *node->child);
    for (int b0 = 0; b0 <= move.on[0]; b0++)
        for (int b1 = 0; b1 <= move.on[1]; b1++) {
            Node *child = &node->child[node->children++];
            *child = parent;
            child->path_has[move.kind] = true;
            child->path = 3 * parent.path + (move.kind == F ? 1 : 2);
            if (move.on[0])
                halve(plane, child, move.kind, 0, b0);
            if (move.on[1])
                halve(plane, child, move.kind, 1, b1);
        }
}

long place(const Plane *plane, const Node *node, long y, long x)
{
    return (node->origin[0] + y) * plane->padded[1] + node->origin[1] + x;
}

Entry *entry_at(const Plane *plane, const Node *leaf, long y, long x)
{
    return &plane->entries[place(plane, leaf, y, x)];
}
