//! Size, alignment and struct offsets, against each compiler's own atomics.

use std::mem::offset_of;

use rask_atomics::{Atomic, Payload};

use crate::compiler::{Compiler, fixture};

/// The line that `layout.c` prints, if C agrees.
fn line<T: Payload>(name: &str) -> String {
    #[repr(C)]
    struct Framed<T: Payload> {
        before: u8,
        cell: Atomic<T>,
        after: u8,
    }
    let (size, align) = (size_of::<Atomic<T>>(), align_of::<Atomic<T>>());
    let (offset, framed) = (offset_of!(Framed<T>, cell), size_of::<Framed<T>>());
    format!("{name} {size} {align} {offset} {framed}\n")
}

fn agrees_with_rust(compiler: Compiler) {
    macro_rules! lines {
        ($($ty:ident)*) => { [$(line::<$ty>(stringify!($ty))),*].concat() };
    }
    let expected = [
        lines!(i8 u8 i16 u16 i32 u32 i64 u64 isize usize),
        rask_atomics::if_atomic128! { { lines!(i128 u128) } else { String::new() } },
        lines!(f32 f64 bool),
        line::<*mut u8>("ptr"),
    ];
    assert_eq!(compiler.run(&fixture("layout.c"), &[]), expected.concat());
}

#[test]
fn layouts_match_cc() {
    agrees_with_rust(Compiler::cc());
}

#[test]
#[cfg_attr(not(has_cxx), ignore = "needs g++")]
fn layouts_match_gxx() {
    agrees_with_rust(Compiler::gxx());
}

#[test]
#[cfg_attr(not(has_clang), ignore = "needs clang")]
fn layouts_match_clang_and_clangxx() {
    agrees_with_rust(Compiler::clang());
    agrees_with_rust(Compiler::clangxx());
}

/// Rust's side is a constant assertion in the runtime, which every build for i686 evaluates.
const I686: &str = "#include <rask_atomics.h>
    struct integer { char byte; rask_atom_u64 cell; };
    struct real { char byte; rask_atom_f64 cell; };
    struct plain { char byte; uint64_t word; };
    _Static_assert(offsetof(struct plain, word) == 4, \"this is not i686\");
    _Static_assert(offsetof(struct integer, cell) == 8 && sizeof(struct integer) == 16, \"u64\");
    _Static_assert(offsetof(struct real, cell) == 8 && sizeof(struct real) == 16, \"f64\");\n";

#[test]
#[cfg(target_arch = "x86_64")]
fn cc_aligns_64_bit_atomics_to_8_on_i686() {
    assert_eq!(
        Compiler::cc().diagnostics(I686, &["-m32", "-ffreestanding"]),
        ""
    );
}

#[test]
#[cfg_attr(not(has_clang), ignore = "needs clang")]
fn clang_aligns_64_bit_atomics_to_8_on_i686() {
    let flags = ["--target=i686-linux-gnu", "-ffreestanding"];
    assert_eq!(Compiler::clang().diagnostics(I686, &flags), "");
}

fn refuses_128_bits(compiler: &Compiler, target: &str) {
    let check = |line: &str| {
        let text = format!("#include <rask_atomics.h>\n{line}\n");
        compiler.diagnostics(&text, &[target, "-ffreestanding"])
    };
    assert_eq!(
        check("_Static_assert(!RASK_ATOM_HAS_128 && RASK_ATOM_HAS_FLOAT, \"\");"),
        ""
    );
    for line in [
        "rask_atom_u128 cell;",
        "_Atomic rask_atom_int128 cell;",
        "void f(void *cell) { rask_atom_i128_fetch_add(cell, 1, memory_order_relaxed); }",
    ] {
        let errors = check(line);
        let first = errors.lines().find(|line| line.contains("error")).unwrap();
        assert!(
            first.contains("128-bit atomics exist only on x86-64 and AArch64"),
            "{errors}"
        );
    }
}

#[test]
#[cfg(target_arch = "x86_64")]
fn cc_explains_that_i686_has_no_128_bit_atomics() {
    refuses_128_bits(&Compiler::cc(), "-m32");
}

#[test]
#[cfg_attr(not(has_clang), ignore = "needs clang")]
fn clang_explains_that_i686_and_riscv64_have_no_128_bit_atomics() {
    let clang = Compiler::clang();
    refuses_128_bits(&clang, "--target=i686-linux-gnu");
    refuses_128_bits(&clang, "--target=riscv64-linux-gnu");
}
