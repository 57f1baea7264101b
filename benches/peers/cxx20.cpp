// C names for C++20's waits on atomics, with the signatures of ours.
#include <atomic>
#include <cstdint>

#define WIDTH(bits)                                                                                \
    void cxx20_u##bits##_wait(std::atomic<uint##bits##_t> *cell, uint##bits##_t expected, int) {   \
        cell->wait(expected, std::memory_order_acquire);                                           \
    }                                                                                              \
    void cxx20_u##bits##_wake_one(std::atomic<uint##bits##_t> *cell) { cell->notify_one(); }

extern "C" {
WIDTH(8)
WIDTH(32)
WIDTH(64)
}
