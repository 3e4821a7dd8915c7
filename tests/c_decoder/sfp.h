/* A decoder of the .sfp format, written from its specification alone.
 *
 * Names and clause numbers are those of the pages in specs/: F is format.md, A is ans.md,
 * H is huffman.md, T is learned.md, and B, N, L and G are mathematics.md. A pair such as size[2]
 * has an entry for each axis: axis 0 runs down and axis 1 runs across.
 */
#ifndef SFP_H
#define SFP_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define PI 3.14159265358979323846
#define POWER(n) ((int64_t)1 << (n))
#define MIN(a, b) ((a) < (b) ? (a) : (b))
#define MAX(a, b) ((a) > (b) ? (a) : (b))

/* support.c: failure, memory and files */

enum { EXIT_TROUBLE = 2, EXIT_INVALID = 65 };

typedef struct {
    const uint8_t *next;
    size_t left;
} Bytes;

/* Unless the rule holds, prints the fault and exits with EXIT_INVALID. */
void require(bool rule, const char *fault);
/* Exits with EXIT_TROUBLE, for a failure that is not the stream's fault. */
void give_up(const char *what, const char *where);
void *allocate(size_t count, size_t size);         /* the memory is filled with zeros */
char *read_file(const char *path, size_t *length); /* adds a NUL after the last byte */
Bytes take(Bytes *from, uint64_t length, const char *fault);
int64_t to_signed(int64_t n); /* 0, 1, 2, 3 ... stand for 0, -1, 1, -2 ... */

/* specs.c: the numbers that the specification lists */

enum { ANS_LINES = 64, ANS_ESCAPE = 23, CODES = 18, MAX_SYMBOLS = 71, MAX_TAPS = 254 };

typedef struct {
    int symbols;
    int length[MAX_SYMBOLS];
} Lengths;

typedef struct {
    const char *folder;
    int frequency[ANS_LINES][ANS_ESCAPE + 1]; /* A.6 */
    Lengths built_in[CODES];                  /* H.10 */
} Specs;

char *read_from_specs(const Specs *specs, const char *name, size_t *length);
void load_specs(Specs *specs, const char *folder);
/* Fills g with the taps of a named bank, and returns their number T. */
int load_taps(const Specs *specs, const char *family, int n, double g[MAX_TAPS]);

/* weights.c: the numbers of the learned coder (T.6) */

enum { INPUTS = 153, H1 = 48, H2 = 32, ANS_SYMBOLS = 47, CHANNELS = 32, MAX_PAIRS = 4 };

typedef struct {
    int outputs, side, inputs; /* K has the shape (outputs, side, side, inputs) */
    double K[CHANNELS * 3 * 3 * CHANNELS], B[CHANNELS];
} Layer;

typedef struct {
    int pairs;
    Layer first, inner[MAX_PAIRS], outer[MAX_PAIRS], last;
} Network;

typedef struct {
    int W1[H1][INPUTS], W2[H2][H1 + 1], W3[3][H2 + 1];
    int tables[32][3][6][2][ANS_SYMBOLS];
    Network brightness, colour;
} Weights;

Weights *load_weights(const Specs *specs); /* the caller frees them */

/* bank.c: filter banks (B) */

typedef struct {
    int P;              /* the order of a Butterworth bank, or 0 for an FIR bank */
    int T;              /* the number of taps of an FIR bank */
    double g[MAX_TAPS]; /* its low-pass taps */
} Bank;

bool taps_are_orthonormal(const Bank *bank);
double dct_basis(long k, long m, long n);
void split(const Bank *bank, double *line, long n); /* F: the low output, then the high */
void merge(const Bank *bank, double *line, long n); /* its inverse */

/* graph.c: nodes (N) and libraries (L) */

typedef enum {
    WAVELET, QUADTREE, PACKET, DOUBLE_TREE, DUAL_DOUBLE_TREE, FULL_TREE, GRAPH, AXIS_GRAPH
} Library;

typedef enum { F, S } Kind;

enum { MAX_MOVES = 4 };

typedef struct {
    Kind kind;
    bool on[2];
} Move;

typedef struct Node {
    int i[2], j[2], k[2], l[2];
    bool path_has[2];        /* whether its path has an F, and whether it has an S */
    long path;               /* in base 3, with the digit 1 for F and 2 for S */
    long origin[2], size[2]; /* its window in the coefficient array (G.4) */
    Move move;
    int children; /* their number, which is 0 for a leaf */
    struct Node *child;
    bool coded;    /* whether it is a coded leaf (A.2) */
    int64_t first; /* the prediction of a DC leaf's first coefficient (A.2) */
} Node;

typedef struct {
    int64_t q, prior, activity; /* the quantised value (A.5), and what A.4 records beside it */
} Entry;

typedef struct Plane {
    Library library;
    int D[2], J[2];
    long shape[2], padded[2], frame[2];
    Node root;
    double *array;                    /* the coefficient array (G.4) */
    Entry *entries;                   /* one for each coefficient; all 0 in a blank leaf */
    const struct Plane *reference[2]; /* the earlier colour planes of T.2, or NULL */
} Plane;

void open_plane(Plane *plane, const long shape[2], Library library, int depth, int levels);
void close_plane(Plane *plane);
int finest(const Plane *plane, int axis, int i);
bool is_graph(Library library);
bool is_empty(const Node *node);
bool lies_in(const Node *leaf, long y, long x);
int offered_moves(const Plane *plane, const Node *node, Move moves[MAX_MOVES]);
void take_move(const Plane *plane, Node *node, Move move);
long place(const Plane *plane, const Node *node, long y, long x); /* its offset in the array */
Entry *entry_at(const Plane *plane, const Node *leaf, long y, long x);

/* synthesis.c: from the coefficient array to the padded signal, in place (G) */

void synthesise(Plane *plane, const Bank *bank, const Node *node);

/* stream.c: the container (F.1 to F.3) */

enum { MAX_CHANNELS = 4, MAX_FILTERS = 4 };

typedef struct {
    char kind; /* 'u'nsigned, 'i'nteger, 'f'loat or 'b'ool */
    int bytes;
    double least, most;
    int digits; /* binary digits in the significand of a float */
} Type;

typedef struct {
    int dimensions, channels, stored;
    bool rgb;
    int source[MAX_CHANNELS]; /* for each channel of the array, the stored channel that holds it */
} Layout;

typedef struct {
    Type type;
    Layout layout;
    long shape[2], tile[2];
    double low[MAX_CHANNELS], offset[MAX_CHANNELS], high[MAX_CHANNELS];
    double step;
    enum { ANS, HUFFMAN, LEARNED } coder;
    int filters;      /* how many weights a chunk has */
    bool networks;    /* whether the stream uses the networks: `filters` is 5 (T.1) */
    Weights *weights; /* NULL unless the networks are used; the caller frees them */
    Library library;
    int depth, levels;
    Bank bank;
    Bytes profile;
    Bytes *chunks; /* the caller frees the list, which points into the stream's bytes */
} Stream;

void read_stream(Stream *stream, Bytes bytes, const Specs *specs);

/* ans.c (A) and huffman.c (H): from bytes to the embedded graph and its coefficient array */

void read_ans_plane(Plane *plane, Bytes bytes, const Stream *stream, const Specs *specs);
void read_huffman_plane(Plane *plane, Bytes bytes, const Specs *specs);
bool is_dc(const Node *leaf);
int pass_of(long y, long x);

/* learned.c: the table for an entry of the scan (T.2 to T.4) */

typedef struct {
    const Node *leaf;
    long y, x;
} Place;

typedef struct {
    Place entry, parent[2]; /* where the entry lacks a parent, that place's leaf is NULL */
    int context, state;
    int64_t mean; /* V[0] of T.3 */
} Site;

typedef struct {
    int shift;
    int frequency[ANS_SYMBOLS]; /* of the symbols from -23 to 23 */
} Table;

int64_t mean_before_pass(const Plane *plane, const Node *leaf, int pass);
Table learned_table(const Stream *stream, const Plane *plane, const Site *site);

/* network.c: the post-filter networks (T.5) */

void apply_networks(const Stream *stream, double *const planes[], const int weight[],
                    const long shape[2]);

/* postfilter.c (F.7) */

void apply_post_filter(double *x, const long shape[2], const int weight[], int filters);

/* picture.c: tiles, chunks and samples (F.4 to F.6, F.8) */

typedef struct {
    double *values;              /* the whole array, row by row, before the rounding of F.5 */
    double greatest_coefficient; /* the greatest magnitude of a coefficient, times the step */
} Picture;

Picture decode_picture(const Stream *stream, const Specs *specs);
double round_to_type(double value, Type type);
/* The error that F.8 allows in a sample, or infinity where F.8 sets no limit. */
double tolerance(const Stream *stream, const Picture *picture);

/* npy.c: NumPy's file of one array */

void write_npy(const char *path, const Stream *stream, const double *values, Type type);

#endif
