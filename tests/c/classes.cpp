// The classes and overloads of rask_atomics.hpp. It exits with 0 if it passes.
#include <rask_atomics.hpp>

#include <limits>
#include <memory>
#include <shared_mutex>
#include <thread>
#include <vector>

#include "portable/check.h"

using namespace std::chrono;

template <class Class, class Raw> constexpr bool is_just_its_c_object() {
    [[maybe_unused]] constexpr Class constant;
    return sizeof(Class) == sizeof(Raw) && alignof(Class) == alignof(Raw) &&
           is_standard_layout_v<Class> && is_trivially_destructible_v<Class> &&
           !is_copy_constructible_v<Class> && !is_move_constructible_v<Class> &&
           !is_copy_assignable_v<Class> && is_same_v<typename Class::native_handle_type, Raw *>;
}
static_assert(is_just_its_c_object<rask::mutex, rask_atom_mutex>());
static_assert(is_just_its_c_object<rask::recursive_mutex, rask_atom_recursive_mutex>());
static_assert(is_just_its_c_object<rask::shared_mutex, rask_atom_shared>());
static_assert(is_just_its_c_object<rask::spin_mutex, rask_atom_spinlock>());
static_assert(is_just_its_c_object<rask::condition_variable, rask_atom_condvar>());

template <class Task> static void twice_at_once(Task task) {
    thread other(task);
    task();
    other.join();
}

static void the_standard_guards_exclude() {
    rask::mutex a;
    rask::shared_mutex b;
    rask::spin_mutex c;
    rask::recursive_mutex d;
    long w = 0, x = 0, y = 0, z = 0;
    twice_at_once([&] {
        for (int i = 0; i < 2000; i++) {
            { lock_guard hold(a); x++; }
            { unique_lock hold(b); y++; }
            { rask::guard hold(c); z++; }
            { lock_guard outer(d); { rask::guard inner(d); w++; } w++; }
            { shared_lock hold(b); CHECK(y > i); }
            { rask::shared_guard hold(b); CHECK(y > i); }
            { scoped_lock hold(a, b, c); x++, y++, z++; }
            { scoped_lock hold(c, b, a); x++, y++, z++; }
        }
    });
    CHECK(w == 8000 && x == 12000 && y == 12000 && z == 12000);
}

static void shared_locks_are_released_in_any_order() {
    constexpr size_t count = 100;
    vector<rask::shared_mutex> locks(count);
    // Enough rounds for the locks to take their path for many readers.
    for (int round = 0; round < 300; round++) {
        vector<shared_lock<rask::shared_mutex>> held(locks.begin(), locks.end());
        for (size_t i = 0; i < count; i++) {
            size_t next = i * 37 % count;
            if (round == 299) CHECK(!locks[next].try_lock());
            held[next].unlock();
            if (round == 299) CHECK(unique_lock(locks[next], try_to_lock));
        }
    }
}

// A clock that the library knows nothing about, which runs at half speed.
struct slow_clock {
    using duration = nanoseconds;
    using time_point = chrono::time_point<slow_clock>;
    static time_point now() { return time_point(steady_clock::now().time_since_epoch() / 2); }
};

template <class Guard, class Lock> static void timeouts_are_kept() {
    Lock lock;
    const auto past = system_clock::time_point::min();
    CHECK(Guard(lock, -1s));
    CHECK(Guard(lock, past));

    unique_lock held(lock);
    thread([&] {
        CHECK(!Guard(lock, try_to_lock) && !Guard(lock, hours::min()) && !Guard(lock, past));
        CHECK(!Guard(lock, duration<float>(numeric_limits<float>::quiet_NaN())));
        const auto start = steady_clock::now();
        CHECK(!Guard(lock, 1.5ms) && steady_clock::now() - start >= 1.5ms);
        const auto deadline = slow_clock::now() + 2ms;
        CHECK(!Guard(lock, deadline) && slow_clock::now() >= deadline);
    }).join();

    thread patient[] = {
        thread([&] { CHECK(Guard(lock, hours::max())); }),
        thread([&] { CHECK(Guard(lock, nanoseconds::max())); }),
        thread([&] { CHECK(Guard(lock, time_point<steady_clock, hours>::max())); }),
    };
    nap();
    held.unlock();
    for (thread &waiter : patient) waiter.join();
}

template <class Condvar, class Lock> static void threads_take_turns() {
    Lock lock;
    Condvar changed;
    int turn = 0;
    atomic<int> players{0};
    twice_at_once([&] {
        for (int mine = players++; mine < 200; mine += 2) {
            unique_lock hold(lock);
            changed.wait(hold, [&] { return turn == mine; });
            turn++;
            changed.notify_one();
        }
    });
    CHECK(turn == 200);
}

static void a_timed_wait_ends_with_the_lock_held() {
    rask::mutex lock;
    rask::condition_variable changed;
    bool ready = false;
    const auto is_ready = [&] { return ready; };
    unique_lock hold(lock);

    const auto start = steady_clock::now();
    CHECK(!changed.wait_for(hold, 2ms, is_ready) && steady_clock::now() - start >= 2ms);
    const auto deadline = slow_clock::now() + 1ms;
    CHECK(!changed.wait_until(hold, deadline, is_ready) && slow_clock::now() >= deadline);
    CHECK(changed.wait_for(hold, -1s) == cv_status::timeout);
    CHECK(changed.wait_until(hold, deadline) == cv_status::timeout);
    CHECK(!rask_atom_mutex_try_lock(lock.native_handle()));

    thread other([&] {
        lock_guard hold_too(lock);
        ready = true;
        changed.notify_all();
    });
    CHECK(changed.wait_for(hold, hours::max(), is_ready));
    other.join();
}

static void other_atomics_work_with_the_c_functions() {
    atomic<long long> number{-1};
    static_assert(is_same_v<decltype(rask_atom_i64_load(&number, memory_order_relaxed)), long long>);
    CHECK(rask_atom_i64_fetch_add(&number, 3, memory_order_relaxed) == -1);
    CHECK(rask_atom_i64_fetch_min(&number, -7, memory_order_acq_rel) == 2);
    long long seen = 0;
    CHECK(!(rask_atom_i64_compare_exchange)(&number, &seen, 1, memory_order_seq_cst, memory_order_seq_cst));
    CHECK(seen == -7);
    CHECK(rask_atom_i64_compare_exchange(&number, &seen, 1, memory_order_release, memory_order_acquire));
    CHECK(!rask_atom_i64_wait_timeout(&number, 1, 1000, memory_order_acquire));
    atomic<unsigned long long> size{1};
    CHECK(rask_atom_u64_fetch_max(&size, ~0ull, memory_order_relaxed) == 1 && size == ~0ull);

    struct node { int value; };
    atomic<const node *> head{nullptr};
    unique_ptr<node> made;
    thread publisher([&] {
        made.reset(new node{4});
        rask_atom_ptr_store(&head, made.get(), memory_order_release);
        rask_atom_ptr_wake_all(&head);
    });
    rask_atom_ptr_wait(&head, nullptr, memory_order_acquire);
    CHECK(rask_atom_ptr_load(&head, memory_order_relaxed)->value == 4);
    publisher.join();
    const node *expected = nullptr;
    CHECK(!rask_atom_ptr_compare_exchange(&head, &expected, nullptr, memory_order_acq_rel, memory_order_acquire));
    CHECK(expected == made.get() && (rask_atom_ptr_swap)(&head, nullptr, memory_order_relaxed) == expected);
}

int main() {
    the_standard_guards_exclude();
    shared_locks_are_released_in_any_order();
    timeouts_are_kept<unique_lock<rask::mutex>, rask::mutex>();
    timeouts_are_kept<unique_lock<rask::recursive_mutex>, rask::recursive_mutex>();
    timeouts_are_kept<unique_lock<rask::shared_mutex>, rask::shared_mutex>();
    timeouts_are_kept<shared_lock<rask::shared_mutex>, rask::shared_mutex>();
    threads_take_turns<rask::condition_variable, rask::mutex>();
    threads_take_turns<condition_variable_any, rask::shared_mutex>();
    threads_take_turns<condition_variable_any, rask::spin_mutex>();
    a_timed_wait_ends_with_the_lock_held();
    other_atomics_work_with_the_c_functions();
}
