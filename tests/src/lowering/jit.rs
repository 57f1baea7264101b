//! Runs lowered code in this process, against the real runtime.

use cranelift_jit::{JITBuilder, JITModule};
use cranelift_module::default_libcall_names;
use rask_atomics_runtime as _;

use super::{Machine, Unit};

/// A function from [`Unit::define`]. Its code is never freed.
pub type Compiled = unsafe extern "C" fn(first: *mut u8, second: *mut u8) -> u64;

/// An empty module whose functions can be called. `machine` must be one of the x86-64 ones.
pub fn jit(machine: Machine, opt_level: &str) -> Unit<JITModule> {
    let mut builder = JITBuilder::with_isa(machine.isa(opt_level), default_libcall_names());
    builder.symbols(runtime());
    Unit::new(JITModule::new(builder))
}

impl Unit<JITModule> {
    /// The function with this number.
    pub fn compiled(&mut self, number: usize) -> Compiled {
        self.module.finalize_definitions().unwrap();
        let code: *const u8 = self.module.get_finalized_function(self.functions[number]);
        // SAFETY: `define` gives every function this signature, in the platform's C convention.
        unsafe { std::mem::transmute::<*const u8, Compiled>(code) }
    }
}

macro_rules! addresses {
    ($($name:ident)*) => {{
        // Only their addresses are taken, so their signatures do not matter.
        unsafe extern "C" { $(fn $name();)* }
        [$((stringify!($name), $name as *const u8)),*]
    }};
}

fn runtime() -> impl IntoIterator<Item = (&'static str, *const u8)> {
    addresses! {
        rask_atom_spin_hint
        rask_atom_u8_wait rask_atom_u8_wait_timeout rask_atom_u8_wake_one rask_atom_u8_wake_all
        rask_atom_u16_wait rask_atom_u16_wait_timeout rask_atom_u16_wake_one rask_atom_u16_wake_all
        rask_atom_u32_wait rask_atom_u32_wait_timeout rask_atom_u32_wake_one rask_atom_u32_wake_all
        rask_atom_u64_wait rask_atom_u64_wait_timeout rask_atom_u64_wake_one rask_atom_u64_wake_all
        rask_atom_u128_wait_halves rask_atom_u128_wait_timeout_halves
        rask_atom_u128_wake_one rask_atom_u128_wake_all
        rask_atom_u128_load_halves rask_atom_u128_store_halves rask_atom_u128_swap_halves
        rask_atom_u128_compare_exchange_halves rask_atom_u128_compare_exchange_weak_halves
        rask_atom_u128_fetch_add_halves rask_atom_u128_fetch_sub_halves
        rask_atom_u128_fetch_and_halves rask_atom_u128_fetch_or_halves
        rask_atom_u128_fetch_xor_halves rask_atom_u128_fetch_nand_halves
        rask_atom_u128_fetch_max_halves rask_atom_u128_fetch_min_halves
        rask_atom_i128_fetch_max_halves rask_atom_i128_fetch_min_halves
    }
}
