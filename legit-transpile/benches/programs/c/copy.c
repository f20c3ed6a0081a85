#include <unistd.h>

int main(void) {
    static char block[1 << 16];
    for (ssize_t count; (count = read(0, block, sizeof block)) > 0;) {
        if (write(1, block, count) != count) return 1;
    }
    return 0;
}
