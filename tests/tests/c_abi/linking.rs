//! What the header declares, what the library defines, and what a call costs.

use std::collections::BTreeSet;
use std::process::Command;

use rask_test_support::succeed;

use crate::compiler::Compiler;

fn symbols(flags: &[&str]) -> BTreeSet<String> {
    let mut nm = Command::new("nm");
    let listing = succeed(nm.arg("-P").args(flags).arg(rask_atomics_cli::ARCHIVE_PATH));
    let names = listing.lines().filter_map(|line| line.split(' ').next());
    names.map(str::to_owned).collect()
}

/// The name and the parameters of each prototype that the compiler sees.
fn prototypes() -> Vec<(String, String)> {
    let cc = Compiler::cc();
    let source = cc.source("#include <rask_atomics.h>\n");
    let text = succeed(&mut cc.command(&source, &["-E", "-P", "-DRASK_ATOM_NO_INLINE"]));
    let text = text.split_whitespace().collect::<Vec<_>>().join(" ");
    let statements = text
        .split(';')
        .filter(|text| !text.contains(['{', '=', '?']));
    let declared = statements.filter_map(|statement| {
        let (start, parameters) = statement.strip_suffix(") ")?.rsplit_once('(')?;
        let name = start.rsplit([' ', '*']).next()?;
        name.starts_with("rask_atom_")
            .then(|| (name.to_owned(), parameters.to_owned()))
    });
    declared.collect()
}

#[test]
fn the_header_and_the_module_declare_exactly_what_the_library_defines() {
    let mut defined = symbols(&["--defined-only", "--extern-only"]);
    // The `rk` functions are for the front end's code, which declares the ones that it calls.
    defined.retain(|name| name.starts_with("rask_atom_") && !name.starts_with("rask_atom_rk_"));
    // Only the wrapper of Rask's scheduler calls this one.
    assert!(defined.remove("rask_atom_module_wait_through"));

    let externs = rask_atomics_runtime::RASK_MODULE.lines();
    let externs = externs.filter_map(|line| line.strip_prefix("extern \"C\" func "));
    let externs = externs.map(|rest| rest.split('(').next().unwrap().to_owned());
    let externs =
        externs.filter(|name| rask_atomics::target::HAS_ATOMIC128 || !name.contains("128"));
    let in_header = prototypes().into_iter().map(|(name, _)| name);
    assert_eq!(in_header.chain(externs).collect::<BTreeSet<_>>(), defined);
}

/// Without Rask, nothing links the front end's code.
#[test]
fn the_library_defines_what_the_front_ends_code_calls() {
    use rask_atomics_front_end::{Program, Source, translate};

    let payloads = [
        "bool", "i8", "u16", "u32", "i64", "usize", "f32", "f64", "*u8", "Pair",
    ];
    let wide = rask_atomics::target::HAS_ATOMIC128.then_some("u128");
    let atomics = payloads.into_iter().chain(wide);
    let mut text: String = atomics
        .map(|ty| format!("func f(a: Atomic<{ty}>) {{}}\n"))
        .collect();
    text += "struct Pair { a: u8, b: u8 }\nfunc g(a: SpinLock<Pair>, b: SeqLock<Pair>, c: Arc<Pair>) {}";
    let program = Program::File(Source {
        path: "main.rk".into(),
        bytes: text.into(),
    });
    let target = rask_compiler_hooks::Target::parse("x86_64-linux").unwrap();
    let translation = translate(&program, &target, &mut |_| Ok(String::new())).unwrap();

    let lines = translation.files()[0].text.lines();
    let externs = lines.filter_map(|line| line.strip_prefix("extern \"C\" func "));
    let called: Vec<&str> = externs.filter_map(|rest| rest.split('(').next()).collect();
    assert!(
        called.contains(&"rask_atom_rk_allocate") && called.contains(&"rask_atomics_add_barrier")
    );
    let defined = symbols(&["--defined-only", "--extern-only"]);
    let missing: Vec<&str> = called
        .into_iter()
        .filter(|name| !defined.contains(*name))
        .collect();
    // These two are Rask's own.
    assert_eq!(missing, ["rask_set_panic_location", "rask_panic"]);
}

/// Compilers disagree on both: the size of an odd-sized atomic, and how an atomic is passed.
#[test]
fn no_atomic_is_odd_sized_or_passed_by_value() {
    let header = rask_atomics_runtime::HEADER.lines();
    let typedefs = header.filter_map(|line| line.strip_prefix("typedef RASK_ATOM_OF_("));
    let mut atomics: Vec<&str> = typedefs
        .map(|rest| rest.split(") ").nth(1).unwrap())
        .collect();
    atomics
        .iter_mut()
        .for_each(|name| *name = name.trim_end_matches(';'));
    assert_eq!(atomics.len(), 16);

    let mut by_pointer = 0;
    for (name, parameters) in prototypes() {
        for parameter in parameters.split(", ") {
            if parameter.split(' ').any(|word| atomics.contains(&word)) {
                assert!(parameter.contains('*'), "{name} takes `{parameter}`");
                by_pointer += 1;
            }
        }
    }
    assert!(by_pointer > 200);

    atomics.retain(|name| rask_atomics::target::HAS_ATOMIC128 || !name.contains("128"));
    let mut text = "#include <rask_atomics.h>\n".to_owned();
    for name in atomics {
        text += &format!("_Static_assert(16 % sizeof({name}) == 0, \"{name}\");\n");
    }
    assert_eq!(Compiler::cc().diagnostics(&text, &[]), "");
}

#[test]
fn the_library_calls_nothing_in_libatomic() {
    let needed = symbols(&["--undefined-only"]);
    assert!(needed.contains("syscall"), "{needed:?}");
    let libatomic = |name: &&String| name.starts_with("__atomic_") || name.starts_with("__sync_");
    assert_eq!(needed.iter().find(libatomic), None);
}

rask_atomics::if_atomic128! {{
    #[test]
    fn c_and_rust_each_add_a_million_to_one_128_bit_cell() {
        use std::ffi::{CString, c_ulong, c_void};
        use std::sync::Barrier;

        use rask_atomics::{AtomicU128, Relaxed};

        type Adder = unsafe extern "C" fn(&AtomicU128, c_ulong);
        const MILLION: u32 = 1_000_000;
        // The sum crosses into the high half midway.
        const START: u128 = u64::MAX as u128 - MILLION as u128;

        let cc = Compiler::cc();
        let library = cc.build(&crate::compiler::fixture("wide_adder.c"), &["-O2", "-shared", "-fPIC"]);
        let path = CString::new(library.to_str().unwrap()).unwrap();
        // SAFETY: the library has no constructors, and `add_ones` has this signature.
        let add_ones = unsafe {
            let handle = libc::dlopen(path.as_ptr(), libc::RTLD_NOW);
            assert!(!handle.is_null());
            let function = libc::dlsym(handle, c"add_ones".as_ptr());
            std::mem::transmute::<*mut c_void, Option<Adder>>(function).unwrap()
        };
        let total = rask_test_support::with_deadline(move || {
            let (cell, start) = (AtomicU128::new(START), Barrier::new(2));
            std::thread::scope(|scope| {
                scope.spawn(|| {
                    start.wait();
                    // SAFETY: the cell outlives the call.
                    unsafe { add_ones(&cell, MILLION.into()) };
                });
                start.wait();
                for _ in 0..MILLION {
                    cell.fetch_add(1, Relaxed);
                }
            });
            cell.into_inner()
        });
        assert_eq!(total - START, 2_000_000);
    }
}}

/// The instructions of a function with this body, at `-O2`.
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
fn instructions(compiler: &Compiler, body: &str, flag: &str) -> String {
    let text = format!(
        "#include <rask_atomics.h>
         uint32_t f(_Atomic uint32_t *cell, uint32_t value) {{ (void)value; {body}; }}\n"
    );
    let flags = ["-O2", "-S", "-o-", flag];
    let assembly = succeed(&mut compiler.command(&compiler.source(&text), &flags));
    let code = assembly.lines().map(str::trim);
    let code = code.filter(|line| line.starts_with(char::is_alphabetic) && !line.contains(':'));
    code.collect::<Vec<_>>().join("\n")
}

#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
fn word_operations_are_free(compiler: Compiler) {
    for (ours, theirs, rest) in [
        (
            "return rask_atom_u32_load",
            "return atomic_load",
            "memory_order_acquire)",
        ),
        (
            "rask_atom_u32_store",
            "atomic_store",
            "value, memory_order_release); return 0",
        ),
        (
            "return rask_atom_u32_swap",
            "return atomic_exchange",
            "value, memory_order_acq_rel)",
        ),
        (
            "return rask_atom_u32_fetch_add",
            "return atomic_fetch_add",
            "value, memory_order_relaxed)",
        ),
        (
            "return rask_atom_u32_compare_exchange",
            "return atomic_compare_exchange_strong",
            "&value, 1, memory_order_acq_rel, memory_order_acquire)",
        ),
    ] {
        let (call, plain) = (
            format!("{ours}(cell, {rest}"),
            format!("{theirs}_explicit(cell, {rest}"),
        );
        let expected = instructions(&compiler, &plain, "-g0");
        assert_eq!(instructions(&compiler, &call, "-g0"), expected);
        let outlined = instructions(&compiler, &call, "-DRASK_ATOM_NO_INLINE");
        assert!(
            outlined.contains(ours.trim_start_matches("return ")),
            "{outlined}"
        );
    }
}

#[test]
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
fn word_operations_compile_to_the_instructions_of_cc() {
    word_operations_are_free(Compiler::cc());
}

#[test]
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
#[cfg_attr(not(has_clang), ignore = "needs clang")]
fn word_operations_compile_to_the_instructions_of_clang() {
    word_operations_are_free(Compiler::clang());
}

#[test]
#[cfg_attr(not(has_cxx), ignore = "needs g++")]
fn the_header_works_inside_extern_c() {
    let gxx = Compiler::gxx();
    let text = r#"extern "C" {
        #include <rask_atomics.h>
        }
        int main() {
            rask_atom_u32 n{1};
            auto *max = &rask_atom_u32_fetch_max;
            max(&n, 2, std::memory_order_relaxed);
            return rask_atom_u32_fetch_add(&n, 1, std::memory_order_relaxed) != 2;
        }"#;
    gxx.run(&gxx.source(text), &[]);
}
