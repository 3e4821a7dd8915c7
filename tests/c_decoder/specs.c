/* The numbers that the specification lists, read from its own files. */
#include "sfp.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

char *read_from_specs(const Specs *specs, const char *name, size_t *length)
{
    char *path = allocate(strlen(specs->folder) + strlen(name) + 2, 1);
    sprintf(path, "%s/%s", specs->folder, name);
    char *content = read_file(path, length);
    free(path);
    return content;
}

static char *read_page(const Specs *specs, const char *name)
{
    size_t length;
    return read_from_specs(specs, name, &length);
}

/* B.3: one bank a line, its name and then its taps. */
int load_taps(const Specs *specs, const char *family, int n, double g[MAX_TAPS])
{
    char name[32], *text = read_page(specs, "taps.txt");
    size_t length = (size_t)sprintf(name, "%s%d ", family, n);
    char *line = strtok(text, "\n");
    while (line && strncmp(line, name, length) != 0)
        line = strtok(NULL, "\n");
    if (!line)
        give_up("taps.txt lacks", name);
    int T = 0;
    for (char *tap = strtok(line + length, " "); tap && T < MAX_TAPS; tap = strtok(NULL, " "))
        g[T++] = strtod(tap, NULL);
    free(text);
    return T;
}

/* A.6: 64 lines of 24 frequencies. Frequency f[s] is that of both the symbols s and -s. */
static void load_tables(Specs *specs)
{
    char *text = read_page(specs, "tables.txt"), *next = text;
    for (int line = 0; line < ANS_LINES; line++) {
        long sum = 0;
        for (int s = 0; s <= ANS_ESCAPE; s++) {
            long f = strtol(next, &next, 10);
            if (f < 1 || f > POWER(15))
                give_up("a frequency is missing or out of range in", "tables.txt");
            specs->frequency[line][s] = (int)f;
            sum += s == 0 ? f : 2 * f;
        }
        if (sum != POWER(15))
            give_up("frequencies do not sum to 2^15 in", "tables.txt");
    }
    free(text);
}

/* H.10: each code's number, then its lengths, one hexadecimal digit a symbol. */
static void load_codes(Specs *specs)
{
    static const char hexadecimal[] = "0123456789abcdef";
    char *text = read_page(specs, "huffman.md");
    char *heading = strstr(text, "# H.10 ");
    char *next = heading ? strstr(heading, "```") : NULL;
    if (!next)
        give_up("H.10 is missing from", "huffman.md");
    next += strlen("```");
    for (int c = 0; c < CODES; c++) {
        Lengths *code = &specs->built_in[c];
        code->symbols = c < 16 ? 71 : c == 16 ? 65 : 3; /* H.3 */
        long number = strtol(next, &next, 10);
        next += strspn(next, " ");
        if (number != c || strspn(next, hexadecimal) != (size_t)code->symbols)
            give_up("a code of H.10 is malformed in", "huffman.md");
        for (int s = 0; s < code->symbols; s++)
            code->length[s] = (int)(strchr(hexadecimal, *next++) - hexadecimal);
    }
    free(text);
}

void load_specs(Specs *specs, const char *folder)
{
    specs->folder = folder;
    load_tables(specs);
    load_codes(specs);
}
