#include <stdio.h>
#include <stdlib.h>

int main(void) {
    size_t length = 0, capacity = 1 << 16;
    char *text = malloc(capacity);
    while (text && (length += fread(text + length, 1, capacity - length, stdin)) == capacity) {
        text = realloc(text, capacity *= 2);
    }
    if (!text) return 1;

    static char block[1 << 16];
    while (length > 0) {
        size_t count = 0;
        while (count < sizeof block && length > 0) block[count++] = text[--length];
        fwrite(block, 1, count, stdout);
    }
    return 0;
}
