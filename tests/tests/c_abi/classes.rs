//! `rask_atomics.hpp`.

use crate::compiler::{Compiler, fixture};

#[test]
#[cfg_attr(not(has_cxx), ignore = "needs g++")]
fn the_classes_work_with_gxx() {
    Compiler::gxx().run(&fixture("classes.cpp"), &["-O2"]);
}

#[test]
#[cfg_attr(not(has_clang), ignore = "needs clang")]
fn the_classes_work_with_clangxx() {
    Compiler::clangxx().run(&fixture("classes.cpp"), &["-std=c++20"]);
}

#[test]
#[cfg_attr(not(has_cxx), ignore = "needs g++")]
fn an_atomic_of_another_width_sign_or_pointee_is_refused() {
    let text = "#include <rask_atomics.hpp>
        constexpr auto order = std::memory_order_relaxed;
        void f(std::atomic<long long> *n, std::atomic<int *> *p, long *l) {
            rask_atom_u64_load(n, order);
            rask_atom_i32_load(n, order);
            rask_atom_ptr_load(n, order);
            rask_atom_ptr_store(p, l, order);
            rask_atom_i64_load(n, std::memory_order_release);
            rask_atom_i64_load(n, order);
        }\n";
    assert_eq!(Compiler::gxx().faulty_lines(text, &[]), [4, 5, 6, 7, 8]);
}

#[test]
#[cfg_attr(not(has_clang), ignore = "needs clang")]
fn clang_checks_that_guarded_data_has_its_lock() {
    let text = "#include <rask_atomics.hpp>
        rask::mutex m; rask::shared_mutex s; rask::spin_mutex p;
        int a __attribute__((guarded_by(m))), b __attribute__((guarded_by(s))), c __attribute__((guarded_by(p)));
        void guards() { rask::guard x(m); rask::guard y(p); rask::shared_guard z(s); a = c = b; }
        void tries() { if (s.try_lock_for(std::chrono::seconds(1))) { b++; s.unlock(); } }
        int reads() { if (!s.try_lock_shared()) return 0; int seen = b; s.unlock_shared(); return seen; }
        void unlocked() { a++; }
        void only_shared() { rask::shared_guard z(s); b++; }
        void leaked() { p.lock(); }
        void failed() { if (m.try_lock()) m.unlock(); else a++; }
        void waits(rask::condition_variable &v) { rask::guard x(m); while (!a) v.wait(x); }\n";
    let lines = Compiler::clangxx().faulty_lines(text, &["-Wthread-safety"]);
    assert_eq!(lines, [7, 8, 9, 10]);
}

/// Through the C functions that `lock_shared` and `unlock_shared` are, which compile faster.
#[test]
fn a_shared_lock_taken_in_a_host_is_released_in_a_plugin() {
    let (cc, plugin_cc) = (Compiler::cc(), Compiler::cc());
    let plugin = plugin_cc.source(
        "#include <rask_atomics.h>
         void release(rask_atom_shared *lock) { rask_atom_shared_unlock_read_unticketed(lock); }\n",
    );
    let plugin = plugin_cc.build(&plugin, &["-shared", "-fPIC", "-Wl,--exclude-libs,ALL"]);
    let host = cc.source(
        "#include <rask_atomics.h>
         void release(rask_atom_shared *lock);
         static rask_atom_shared lock;
         int main(void) {
             for (int i = 0; i < 1000; i++) {
                 rask_atom_shared_read_unticketed(&lock);
                 if (i == 999 && rask_atom_shared_try_write(&lock)) return 1;
                 release(&lock);
             }
             return !rask_atom_shared_try_write(&lock);
         }\n",
    );
    cc.run(&host, &["-xnone", plugin.to_str().unwrap()]);
}
