//! Rows for code that the compiler hooks inline, against the calls that Rask emits without them.
//!
//! Cranelift compiles both sides as the same loop, one operation a turn, at `opt_level=speed`.

use std::ffi::{c_char, c_void};
use std::hint::black_box;

use cranelift_codegen::Context;
use cranelift_codegen::ir::{AbiParam, Block, FuncRef, Inst, InstBuilder, Value, types::I64};
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};
use cranelift_jit::{JITBuilder, JITModule};
use cranelift_module::{FuncId, Linkage, Module, default_libcall_names};
use rask_atomics_runtime as _;
use rask_compiler_hooks::lower::Lowering;
use rask_compiler_hooks::{AtomicType, Call, Operation, Ordering, Payload};

use rask_atomics_benches::harness::{Must, Padded, Row, Sample, Subject, drive};

/// Operations in one call of a compiled loop.
const TURNS: i64 = 1024;

unsafe extern "C" {
    fn rask_atomic_int_load(handle: i64, tag: i64) -> i64;
    fn rask_atomic_int_store(handle: i64, value: i64, tag: i64);
}

/// Rask's runtime would supply this. It is reached only by a null handle.
#[unsafe(no_mangle)]
extern "C" fn rask_panic(_: *const c_char) -> ! {
    std::process::abort()
}

type Loop = unsafe extern "C" fn(cell: *mut c_void) -> i64;

/// A loop that sums what it loads, or stores its counter.
fn compile(operation: Operation, order: Ordering, inline: bool) -> Loop {
    let mut jit =
        JITBuilder::with_flags(&[("opt_level", "speed")], default_libcall_names()).unwrap();
    jit.symbol("load", rask_atomic_int_load as *const u8);
    jit.symbol("store", rask_atomic_int_store as *const u8);
    // Dropping the module would free the table that the code finds its callees in.
    let module: &mut JITModule = Box::leak(Box::new(JITModule::new(jit)));
    let mut context: Context = module.make_context();
    context.func.signature.params.push(AbiParam::new(I64));
    context.func.signature.returns.push(AbiParam::new(I64));

    let mut scratch = FunctionBuilderContext::new();
    let mut b = FunctionBuilder::new(&mut context.func, &mut scratch);
    let [entry, again, done]: [Block; 3] = std::array::from_fn(|_| b.create_block());
    let cell: Value = b.append_block_param(entry, I64);
    let [left, sum]: [Value; 2] = std::array::from_fn(|_| b.append_block_param(again, I64));
    b.switch_to_block(entry);
    let start: [Value; 2] = [TURNS, 0].map(|n| b.ins().iconst(I64, n));
    b.ins().jump(again, &start);

    b.switch_to_block(again);
    let operands: &[Value] = &[left][..operation.operand_count()];
    let loaded: Option<Value> = if inline {
        let lowering: Lowering = Lowering::new(module.isa()).unwrap();
        let atomic: AtomicType = AtomicType::new(Payload::I64, &lowering.target()).unwrap();
        let call: Call = Call::new(operation, &[order]).unwrap();
        lowering
            .method(&mut b, &atomic, call, cell, operands, |_, _| None)
            .unwrap()
            .value
    } else {
        stock_call(
            module,
            &mut b,
            operation,
            order,
            &[&[cell], operands].concat(),
        )
    };
    let sum: Value = loaded.map_or(sum, |value| b.ins().iadd(sum, value));
    let left: Value = b.ins().iadd_imm(left, -1);
    b.ins().brif(left, again, &[left, sum], done, &[]);
    b.switch_to_block(done);
    b.ins().return_(&[sum]);
    b.seal_all_blocks();
    b.finalize();

    let id: FuncId = module
        .declare_anonymous_function(&context.func.signature)
        .unwrap();
    module.define_function(id, &mut context).unwrap();
    module.finalize_definitions().unwrap();
    // SAFETY: that is the function's signature, and the module is never dropped.
    unsafe { std::mem::transmute::<*const u8, Loop>(module.get_finalized_function(id)) }
}

fn stock_call(
    module: &mut JITModule,
    b: &mut FunctionBuilder<'_>,
    operation: Operation,
    order: Ordering,
    arguments: &[Value],
) -> Option<Value> {
    let mut signature = module.make_signature();
    signature.params = vec![AbiParam::new(I64); arguments.len() + 1];
    signature.returns = vec![AbiParam::new(I64); usize::from(operation == Operation::Load)];
    let id: FuncId = module
        .declare_function(operation.name(), Linkage::Import, &signature)
        .unwrap();
    let callee: FuncRef = module.declare_func_in_func(id, b.func);
    let tag: i64 = (0..8)
        .find(|&tag| Ordering::from_rask_tag(tag) == Some(order))
        .unwrap();
    let tag: Value = b.ins().iconst(I64, tag);
    let call: Inst = b.ins().call(callee, &[arguments, &[tag]].concat());
    b.inst_results(call).first().copied()
}

fn subject(name: &'static str, function: Loop) -> Subject {
    Subject::new(name, move |time| {
        let cell: Padded<rask_atomics::AtomicI64> = Padded::default();
        let cell: &rask_atomics::AtomicI64 = &cell;
        // SAFETY: the loop takes the address of a live 64-bit atomic, which is also what a handle is.
        let run = move || _ = black_box(unsafe { function(cell.as_ptr().cast()) });
        let sample: Sample = drive(1, time, |_| run);
        Sample {
            rate: sample.rate * TURNS as f64,
            ..sample
        }
    })
}

pub fn rows() -> Vec<Row> {
    let row = |(operation, order): (Operation, Ordering)| {
        let subjects: Vec<Subject> = vec![
            subject("ours", compile(operation, order, true)),
            subject("rask_atomic_int_* call", compile(operation, order, false)),
        ];
        Row::new(
            format!("Inlined {order} {operation}"),
            Must::Times(3.0),
            subjects,
        )
    };
    let work: [(Operation, Ordering); 3] = [
        (Operation::Load, Ordering::Relaxed),
        (Operation::Load, Ordering::Acquire),
        (Operation::Store, Ordering::Release),
    ];
    work.map(row).into()
}
