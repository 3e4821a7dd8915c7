/* Failure, memory and files. */
#include "sfp.h"

#include <stdio.h>
#include <stdlib.h>

void require(bool rule, const char *fault)
{
    if (!rule) {
        fprintf(stderr, "invalid stream: %s\n", fault);
        exit(EXIT_INVALID);
    }
}

void give_up(const char *what, const char *where)
{
    fprintf(stderr, "%s %s\n", what, where);
    exit(EXIT_TROUBLE);
}

void *allocate(size_t count, size_t size)
{
    void *memory = calloc(MAX(count, 1), size);
    if (!memory)
        give_up("out of", "memory");
    return memory;
}

char *read_file(const char *path, size_t *length)
{
    FILE *file = fopen(path, "rb");
    if (!file)
        give_up("cannot open", path);
    char *content = NULL;
    *length = 0;
    for (size_t room = 1 << 16; !feof(file); room *= 2) {
        content = realloc(content, room + 1);
        if (!content)
            give_up("out of memory for", path);
        *length += fread(content + *length, 1, room - *length, file);
        if (ferror(file))
            give_up("cannot read", path);
    }
    fclose(file);
    content[*length] = '\0';
    return content;
}

/* Takes the next `length` bytes off `from`, and refuses the stream if they are not there. */
Bytes take(Bytes *from, uint64_t length, const char *fault)
{
    require(length <= from->left, fault);
    Bytes taken = {from->next, (size_t)length};
    from->next += taken.left;
    from->left -= taken.left;
    return taken;
}

int64_t to_signed(int64_t n)
{
    return n % 2 == 0 ? n / 2 : -(n + 1) / 2;
}
