//! What a program is told when it uses a lock wrongly, and what it must not be told otherwise.

use std::os::unix::process::ExitStatusExt;
use std::process::Command;

use rask_test_support::output;

use crate::compiler::Compiler;

const MUST_USE: [&str; 9] = [
    "rask_atom_mutex_try_lock(&m)",
    "rask_atom_mutex_try_lock_for(&m, 1)",
    "rask_atom_shared_read(&s)",
    "rask_atom_shared_read_recursive(&s)",
    "rask_atom_shared_try_read(&s, &t)",
    "rask_atom_shared_try_write(&s)",
    "rask_atom_shared_downgrade(&s)",
    "rask_atom_refcount_try_increment(&r)",
    "rask_atom_refcount_decrement(&r)",
];

fn only_an_ignored_result_warns(compiler: Compiler) {
    let mut text = "#include <rask_atomics.h>
        rask_atom_mutex m; rask_atom_condvar c; rask_atom_shared s; rask_atom_ticket t;
        rask_atom_refcount r; rask_atom_u8 n; uint8_t e; void f(void) {\n"
        .to_owned();
    for cast in ["", "(void)"] {
        text.extend(MUST_USE.map(|call| format!("{cast}{call};\n")));
    }
    text += "rask_atom_condvar_wait_timeout(&c, &m, 1);
        rask_atom_u8_fetch_max(&n, e, (rask_atom_order)5);
        rask_atom_u8_compare_exchange(&n, &e, 1, (rask_atom_order)5, (rask_atom_order)5); }\n";
    let expected: Vec<usize> = (4..4 + MUST_USE.len()).collect();
    assert_eq!(compiler.faulty_lines(&text, &[]), expected);
}

#[test]
fn cc_warns_of_an_ignored_result_unless_it_is_cast_to_void() {
    only_an_ignored_result_warns(Compiler::cc());
}

#[test]
#[cfg_attr(not(has_cxx), ignore = "needs g++")]
fn gxx_warns_of_an_ignored_result_unless_it_is_cast_to_void() {
    only_an_ignored_result_warns(Compiler::gxx());
}

#[test]
#[cfg_attr(not(has_clang), ignore = "needs clang")]
fn clang_warns_of_an_ignored_result_unless_it_is_cast_to_void() {
    only_an_ignored_result_warns(Compiler::clang());
}

/// What a program says as these statements abort it.
fn last_words(statements: &str) -> String {
    let cc = Compiler::cc();
    let source = cc.source(&format!(
        "#include <rask_atomics.h>
         static rask_atom_shared lock;
         int main(void) {{
             rask_atom_ticket ticket = rask_atom_shared_read(&lock);
             {statements}
             rask_atom_shared_unlock_read(&lock, ticket);
             return 0;
         }}\n"
    ));
    let result = output(Command::new(cc.build(&source, &[])).current_dir(&*cc.folder));
    assert_eq!(result.status.signal(), Some(libc::SIGABRT));
    String::from_utf8_lossy(&result.stderr).into_owned()
}

#[test]
fn a_second_unlock_read_is_reported_as_that() {
    assert!(last_words("rask_atom_shared_unlock_read(&lock, ticket);").contains("unlocked twice"));
}

#[test]
fn ending_a_write_that_is_a_read_or_a_count_that_is_zero_is_reported() {
    for call in ["unlock_write", "downgrade"] {
        assert!(
            last_words(&format!("(void)rask_atom_shared_{call}(&lock);"))
                .contains("held for reading")
        );
    }
    let count = "static rask_atom_refcount count; (void)rask_atom_refcount_decrement(&count);";
    assert!(last_words(count).contains("count that is zero"));
}

#[test]
fn unlocking_a_recursive_mutex_that_is_not_held_is_reported() {
    let unlock = "static rask_atom_recursive_mutex m; rask_atom_recursive_mutex_unlock(&m);";
    assert!(last_words(unlock).contains("this thread does not hold"));
}

#[test]
fn an_old_standard_is_named_and_an_inline_function_may_use_the_macros() {
    let text = "#include <rask_atomics.h>
        inline uint32_t peek(_Atomic uint32_t *cell) { return rask_atom_u32_load(cell, memory_order_acquire); }\n";
    assert_eq!(Compiler::cc().diagnostics(text, &[]), "");
    assert!(
        Compiler::cc()
            .diagnostics(text, &["-std=c99"])
            .contains("needs C11")
    );
}
