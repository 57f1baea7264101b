// Times a lock's C++ class under a standard guard, or its C calls: `classes WORK FORM NANOSECONDS`.
// It prints operations a second.
#include <rask_atomics.hpp>

#include <cstdio>
#include <cstdlib>
#include <shared_mutex>
#include <string>

using namespace std::chrono;

alignas(128) static rask::mutex exclusive;
alignas(128) static rask::shared_mutex shared;
alignas(128) static rask::spin_mutex spinning;
alignas(128) static volatile long data;
// Not a constant, so that the class must convert it each time.
static volatile long timeout_micros = 1000;

template <class Operation> [[gnu::noinline]] static double rate(nanoseconds time, Operation operation) {
    const auto start = steady_clock::now();
    for (double count = 1024;; count += 1024) {
        for (int i = 0; i < 1024; i++) operation();
        const duration<double> elapsed = steady_clock::now() - start;
        if (elapsed >= time) return count / elapsed.count();
    }
}

int main(int argc, char **argv) {
    if (argc != 4) return 2;
    const std::string work = argv[1], form = argv[2];
    const nanoseconds time(std::atoll(argv[3]));
    const auto row = [&](const char *name, auto with_class, auto with_calls) {
        if (work == name) std::printf("%f\n", form == "class" ? rate(time, with_class) : rate(time, with_calls));
    };

    row("mutex", [] { std::lock_guard hold(exclusive); data = 1; }, [] {
        rask_atom_mutex_lock(exclusive.native_handle());
        data = 1;
        rask_atom_mutex_unlock(exclusive.native_handle());
    });
    row("timed mutex", [] {
        if (std::unique_lock hold{exclusive, microseconds(timeout_micros)}) data = 1;
    }, [] {
        if (!rask_atom_mutex_try_lock_for(exclusive.native_handle(), timeout_micros * 1000)) return;
        data = 1;
        rask_atom_mutex_unlock(exclusive.native_handle());
    });
    const auto read = [] { std::shared_lock hold(shared); (void)data; };
    row("read", read, [] {
        rask_atom_shared_read_unticketed(shared.native_handle());
        (void)data;
        rask_atom_shared_unlock_read_unticketed(shared.native_handle());
    });
    // C code would keep a ticket, which spares the unlock a search. The class has nowhere to keep one.
    row("read, against tickets", read, [] {
        rask_atom_ticket ticket = rask_atom_shared_read(shared.native_handle());
        (void)data;
        rask_atom_shared_unlock_read(shared.native_handle(), ticket);
    });
    row("write", [] { std::lock_guard hold(shared); data = 1; }, [] {
        rask_atom_shared_write(shared.native_handle());
        data = 1;
        rask_atom_shared_unlock_write(shared.native_handle());
    });
    row("spin lock", [] { std::lock_guard hold(spinning); data = 1; }, [] {
        rask_atom_spinlock_lock(spinning.native_handle());
        data = 1;
        rask_atom_spinlock_unlock(spinning.native_handle());
    });
}
