//! The RISC-V code beside the psABI's mappings, read from its bytes.

use rask_atomics_tests::lowering::{Machine, OPT_LEVELS, Unit};
use rask_compiler_hooks::Operation::{self, Fence, Load, Store};
use rask_compiler_hooks::Ordering::{Relaxed, Release, SeqCst};
use rask_compiler_hooks::{Call, Target};

use crate::cases::{calls, types, waits_or_wakes};
use crate::instructions::assembly;

const STACK_POINTER: u32 = 2;

/// The fences, and the accesses to anything but the stack, in order.
fn accesses(code: &[u8]) -> Vec<String> {
    let decode = |bytes: &[u8]| {
        let word = u32::from_le_bytes(bytes.try_into().unwrap());
        let set = |shift: u32| ["", "w", "r", "rw"][(word >> shift & 3) as usize];
        let to_cell = word >> 15 & 31 != STACK_POINTER;
        let order = ["", ".rl", ".aq", ".aqrl"][(word >> 25 & 3) as usize];
        match (word & 0x7f, word >> 27) {
            (0x0f, _) => Some(format!("fence {},{}", set(24), set(20))),
            (0x03 | 0x07, _) if to_cell => Some("load".to_owned()),
            (0x23, _) if to_cell => Some("store".to_owned()),
            (0x2f, 2) => Some(format!("lr{order}")),
            (0x2f, 3) => Some(format!("sc{order}")),
            (0x2f, _) => Some(format!("amo{order}")),
            _ => None,
        }
    };
    code.chunks_exact(4).filter_map(decode).collect()
}

#[test]
fn every_riscv_sequence_is_the_psabis_or_stronger() {
    let types = types(&Target::parse("riscv64-linux").unwrap());
    for opt_level in OPT_LEVELS {
        let mut unit = Unit::object(Machine::RISCV64, opt_level);
        for atomic in &types {
            let ordered = |&o: &Operation| {
                (atomic.has(o) || o == Fence)
                    && !waits_or_wakes(o)
                    && !Call::seq_cst(o).orderings().is_empty()
            };
            for operation in Operation::all().filter(ordered) {
                // A read-modify-write has one form, which the weakest ordering also gets.
                let single = matches!(operation, Load | Store | Fence);
                let strongest = Call::seq_cst(operation);
                for call in calls(operation)
                    .into_iter()
                    .filter(|&c| single || c == strongest)
                {
                    let text = assembly(&mut unit, atomic.payload(), call);
                    let code = unit.context.compiled_code().unwrap().code_buffer();
                    // A method's function begins by loading an operand.
                    let found = accesses(code)[usize::from(operation != Fence)..].join("; ");
                    let right = match (operation, call.orderings()[0]) {
                        (Load, Relaxed) => found == "load",
                        (Load, _) => found == "fence rw,rw; load; fence r,rw",
                        (Store, Relaxed) => found == "store",
                        (Store, Release) => found == "fence rw,w; store",
                        (Store, _) => found == "fence rw,w; store; fence rw,rw",
                        (Fence, _) => found == "fence rw,rw",
                        // A narrow compare-exchange that fails at once is a `SeqCst` load.
                        _ if atomic.size() < 4 => {
                            found.ends_with("fence rw,rw; load; fence r,rw; lr.aqrl; sc.aqrl")
                        }
                        (_, order) => {
                            let last = found.trim_start_matches("load; ");
                            order == SeqCst && ["amo.aqrl", "lr.aqrl; sc.aqrl"].contains(&last)
                        }
                    };
                    assert!(right, "{atomic} {call:?}: {found}\n{text}");
                }
            }
        }
    }
}
