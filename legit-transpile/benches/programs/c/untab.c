#include <stdio.h>
#include <string.h>

int main(void) {
    static unsigned char input[1 << 16], output[1 << 18];
    static unsigned char texts[256][4], lengths[256];
    for (int byte = 0; byte < 256; byte++) texts[byte][0] = byte, lengths[byte] = 1;
    memset(texts['\t'], ' ', lengths['\t'] = 4);
    for (size_t count; (count = fread(input, 1, sizeof input, stdin)) > 0;) {
        size_t length = 0;
        for (size_t i = 0; i < count; i++) {
            memcpy(output + length, texts[input[i]], 4);
            length += lengths[input[i]];
        }
        fwrite(output, 1, length, stdout);
    }
    return 0;
}
