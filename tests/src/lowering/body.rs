//! Builds functions of the shape `uint64_t f(void *first, void *second)`.

use cranelift_codegen::Context;
use cranelift_codegen::ir::{AbiParam, Block, FuncRef, Function, InstBuilder, Value, types};
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};
use cranelift_module::{FuncId, Linkage, Module, default_libcall_names};
use cranelift_object::{ObjectBuilder, ObjectModule};
use rask_compiler_hooks::lower::{Import, Lowering, Output, value_type};
use rask_compiler_hooks::{AtomicType, Call, Operation, Ordering, Payload};

use super::Machine;

/// A module that functions are compiled into.
pub struct Unit<M> {
    /// The module.
    pub module: M,
    /// The last function, as the optimiser left it, and its code.
    pub context: Context,
    /// The functions so far, named `lowered_0`, `lowered_1` and so on.
    pub functions: Vec<FuncId>,
}

impl Unit<ObjectModule> {
    /// An empty object file.
    pub fn object(machine: Machine, opt_level: &str) -> Self {
        let builder =
            ObjectBuilder::new(machine.isa(opt_level), "lowered", default_libcall_names());
        Self::new(ObjectModule::new(builder.unwrap()))
    }
}

impl<M: Module> Unit<M> {
    pub(super) fn new(module: M) -> Self {
        Self {
            context: module.make_context(),
            module,
            functions: Vec::new(),
        }
    }

    /// Compiles the function that `build` writes, and gives its number.
    /// It returns the integer that `build` gives, or else 0.
    pub fn define(&mut self, build: impl FnOnce(&mut Body<'_>) -> Option<Value>) -> usize {
        self.module.clear_context(&mut self.context);
        self.context.set_disasm(true);
        let signature = &mut self.context.func.signature;
        signature.params = vec![AbiParam::new(types::I64); 2];
        signature.returns = vec![AbiParam::new(types::I64)];
        let name: String = format!("lowered_{}", self.functions.len());
        let id: FuncId = self
            .module
            .declare_function(&name, Linkage::Export, signature)
            .unwrap();

        let mut scratch = FunctionBuilderContext::new();
        let mut b = FunctionBuilder::new(&mut self.context.func, &mut scratch);
        let entry: Block = b.create_block();
        b.append_block_params_for_function_params(entry);
        b.switch_to_block(entry);
        b.seal_block(entry);
        let mut body = Body {
            first: b.block_params(entry)[0],
            second: b.block_params(entry)[1],
            lowering: Lowering::new(self.module.isa()).unwrap(),
            module: &mut self.module,
            b,
        };
        let result: Value = match build(&mut body) {
            Some(value) if body.b.func.dfg.value_type(value) == types::I64 => value,
            Some(value) => body.b.ins().uextend(types::I64, value),
            None => body.b.ins().iconst(types::I64, 0),
        };
        body.b.ins().return_(&[result]);
        body.b.finalize();

        if let Err(error) = self.module.define_function(id, &mut self.context) {
            panic!("{error:?}\n{}", self.context.func);
        }
        self.functions.push(id);
        self.functions.len() - 1
    }

    /// The machine instructions of the last function.
    pub fn assembly(&self) -> &str {
        self.context
            .compiled_code()
            .unwrap()
            .vcode
            .as_ref()
            .unwrap()
    }
}

/// A function that is being written.
pub struct Body<'a> {
    /// Its builder.
    pub b: FunctionBuilder<'a>,
    /// Its first parameter.
    pub first: Value,
    /// Its second parameter.
    pub second: Value,
    /// The hooks.
    pub lowering: Lowering,
    module: &'a mut dyn Module,
}

fn import(module: &mut dyn Module, function: &mut Function, import: &Import) -> Option<FuncRef> {
    let id = module.declare_function(&import.name, Linkage::Import, &import.signature);
    Some(module.declare_func_in_func(id.unwrap(), function))
}

impl Body<'_> {
    /// Emits a method of `Atomic<payload>` at `cell`.
    pub fn method(
        &mut self,
        payload: &Payload,
        cell: Value,
        operation: Operation,
        operands: &[Value],
        orderings: &[Ordering],
    ) -> Output {
        let (atomic, call) = (
            self.atomic(payload),
            Call::new(operation, orderings).unwrap(),
        );
        let import = |f: &mut Function, i: &Import| import(self.module, f, i);
        self.lowering
            .method(&mut self.b, &atomic, call, cell, operands, import)
            .unwrap()
    }

    /// Emits a fence or `spin_hint`.
    pub fn function(&mut self, operation: Operation, orderings: &[Ordering]) {
        let call: Call = Call::new(operation, orderings).unwrap();
        let import = |f: &mut Function, i: &Import| import(self.module, f, i);
        self.lowering.function(&mut self.b, call, import).unwrap();
    }

    /// Emits a load.
    pub fn load(&mut self, payload: &Payload, cell: Value, order: Ordering) -> Value {
        self.method(payload, cell, Operation::Load, &[], &[order])
            .value
            .unwrap()
    }

    /// `Atomic<payload>` on this target.
    pub fn atomic(&self, payload: &Payload) -> AtomicType {
        AtomicType::new(payload.clone(), &self.lowering.target()).unwrap()
    }

    /// The payload that has the low bits of `bits`.
    pub fn constant(&mut self, payload: &Payload, bits: u128) -> Value {
        match value_type(&self.atomic(payload)) {
            types::F32 => self.b.ins().f32const(f32::from_bits(bits as u32)),
            types::F64 => self.b.ins().f64const(f64::from_bits(bits as u64)),
            types::I128 => {
                let low: Value = self.b.ins().iconst(types::I64, bits as i64);
                let high: Value = self.b.ins().iconst(types::I64, (bits >> 64) as i64);
                self.b.ins().iconcat(low, high)
            }
            ty => self
                .b
                .ins()
                .iconst(ty, (bits & ((1 << ty.bits()) - 1)) as i64),
        }
    }

    /// Repeats `step` until the condition that it gives is non-zero.
    pub fn until(&mut self, step: impl FnOnce(&mut Self) -> Value) {
        let (again, done): (Block, Block) = (self.b.create_block(), self.b.create_block());
        self.b.ins().jump(again, &[]);
        self.b.switch_to_block(again);
        let condition: Value = step(self);
        self.b.ins().brif(condition, done, &[], again, &[]);
        self.b.seal_block(again);
        self.b.seal_block(done);
        self.b.switch_to_block(done);
    }
}
