//! Store buffering through the C header and the static library, loaded as a shared object.
#![cfg(not(loom))]

use std::ffi::{CString, c_void};
use std::os::unix::ffi::OsStrExt;
use std::process::Command;
use std::{fs, mem};

use rask_atomics::target::HAS_ATOMIC128;
use rask_test_support::litmus::{Weak, store_buffering};
use rask_test_support::{Scratch, output, root};

type Side = unsafe extern "C" fn(*mut u8, *mut u8) -> bool;

fn load(options: &[&str]) -> *mut c_void {
    let scratch = Scratch::new();
    fs::write(scratch.join("rask_atomics.h"), rask_atomics_runtime::HEADER).unwrap();
    let object = scratch.join("litmus.so");
    let built = output(
        Command::new("cc")
            .args(["-std=c11", "-O2", "-shared", "-fPIC", "-I"])
            .arg(&*scratch)
            .args(options)
            .arg(root().join("tests/c/litmus.c"))
            .args([rask_atomics_cli::ARCHIVE_PATH, "-o"])
            .arg(&object),
    );
    let said = String::from_utf8_lossy(&built.stderr);
    assert!(built.status.success(), "{said}");
    let path = CString::new(object.as_os_str().as_bytes()).unwrap();
    // SAFETY: the object was just built, and has no initialiser.
    let library = unsafe { libc::dlopen(path.as_ptr(), libc::RTLD_NOW) };
    assert!(!library.is_null(), "cannot load {path:?}");
    library
}

#[test]
fn litmus_seq_cst_forbids_store_buffering_in_c() {
    for (form, options) in [("inline", &[][..]), ("calls", &["-DRASK_ATOM_NO_INLINE"])] {
        let library = load(options);
        for bytes in [8].into_iter().chain(HAS_ATOMIC128.then_some(16)) {
            for (name, weak) in [
                ("release_acquire", Weak::Allowed),
                ("seq_cst", Weak::Forbidden),
                ("seq_cst_fence", Weak::Forbidden),
            ] {
                let symbol = CString::new(format!("u{}_{name}", 8 * bytes)).unwrap();
                // SAFETY: the library stays loaded, and each of its functions is a `Side`.
                let side: Option<Side> =
                    unsafe { mem::transmute(libc::dlsym(library, symbol.as_ptr())) };
                let side = side.expect("litmus.c defines it");
                // SAFETY: each cell is 16 aligned bytes, which only `side` touches.
                let run = |mine, theirs| unsafe { side(mine, theirs) };
                store_buffering(&format!("C {form}, {bytes} bytes, {name}"), weak, run);
            }
        }
    }
}
