// Preloaded. At each new place where a kernel allocates, a forked copy of the process is refused.
#include <dlfcn.h>
#include <execinfo.h>
#include <sys/wait.h>
#include <unistd.h>

#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <new>

static const int SLOTS = 1 << 20, DEPTH = 5;
static bool seen[SLOTS];
extern "C" {
int places = 0, mishandled = 0, is_copy = 0;
}

static bool is_new_place(void** frames, int depth) {
    uint64_t hash = 0;
    for (int k = 0; k < depth; k++) hash = (hash ^ (uintptr_t)frames[k]) * 0x9e3779b97f4a7c15;
    bool& slot = seen[hash >> 44];
    return !slot && (slot = true);
}

void* operator new(std::size_t size) {
    void* frames[DEPTH];
    Dl_info caller;
    int depth = is_copy ? 0 : backtrace(frames, DEPTH);
    if (depth > 1 && is_new_place(frames, depth) && dladdr(frames[1], &caller) &&
        std::strstr(caller.dli_fname, "csched/_core")) {
        if (fork() == 0) {
            is_copy = 1;
            throw std::bad_alloc();
        }
        int status;
        wait(&status);
        places++;
        if (status) {
            mishandled++;
            backtrace_symbols_fd(frames + 1, depth - 1, STDOUT_FILENO);
            dprintf(STDOUT_FILENO, "\n");
        }
    }
    if (void* memory = std::malloc(size ? size : 1)) return memory;
    throw std::bad_alloc();
}
