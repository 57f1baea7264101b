//! Every type, operation and valid ordering, with seeded inputs.

use cranelift_codegen::ir::{InstBuilder, MemFlags, Value, types};
use cranelift_module::Module;
use rask_atomics_tests::lowering::{Body, Unit};
use rask_compiler_hooks::lower::{Lowering, value_type, widen};
use rask_compiler_hooks::{
    AtomicType, Call, HandleLayout, Operation, Ordering, ParameterKind, Payload, StructLayout,
    Target,
};

use crate::oracle;

pub fn types(target: &Target) -> Vec<AtomicType> {
    let bytes = |size| {
        let layout = StructLayout::new(format!("Bytes{size}"), size);
        layout
            .field("bytes", 0, Payload::Array(Payload::U8.into(), size))
            .into()
    };
    let handle = |layout| Payload::Optional(Payload::Handle("Node".into(), layout).into());
    Payload::primitives()
        .chain([Payload::Pointer("u8".into())])
        .chain(Target::WIDTHS.map(bytes))
        .chain([HandleLayout::COMPACT, HandleLayout::DEFAULT].map(handle))
        .filter_map(|payload| AtomicType::new(payload, target).ok())
        .collect()
}

/// The operation with each valid choice of orderings.
pub fn calls(operation: Operation) -> Vec<Call> {
    let singles = Ordering::ALL.map(|order| vec![order]);
    let pairs = Ordering::ALL.map(|success| Ordering::ALL.map(|failure| vec![success, failure]));
    let choices = [vec![]]
        .into_iter()
        .chain(singles)
        .chain(pairs.into_iter().flatten());
    choices
        .filter_map(|orderings| Call::new(operation, &orderings).ok())
        .collect()
}

pub fn waits_or_wakes(operation: Operation) -> bool {
    operation.name().starts_with("wa")
}

pub fn mask(atomic: &AtomicType) -> u128 {
    u128::MAX >> (128 - 8 * atomic.size())
}

/// One run of one function. `lowering_driver.c` has the same struct.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[repr(C, align(16))]
pub struct Record {
    /// The atomic is `offset` bytes into this. The other bytes must not change.
    pub memory: [u128; 2],
    pub operands: [u128; 2],
    pub value: u128,
    pub function: u32,
    pub offset: u32,
    pub flag: u64,
}

impl Record {
    pub fn cell(&self, atomic: &AtomicType) -> u128 {
        self.memory[self.offset as usize / 16] >> (self.offset % 16 * 8) & mask(atomic)
    }

    pub fn set_cell(&mut self, atomic: &AtomicType, bits: u128) {
        let change = (self.cell(atomic) ^ bits) & mask(atomic);
        self.memory[self.offset as usize / 16] ^= change << (self.offset % 16 * 8);
    }
}

/// Cranelift picks other instructions for an unused result and for a constant operand.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Form {
    Plain,
    UnusedResult,
    ConstantOperands,
}

#[derive(Clone, Debug)]
pub struct Case {
    pub atomic: AtomicType,
    pub call: Call,
    pub form: Form,
}

/// Compiled cases, and the inputs to run them on.
pub struct Suite {
    cases: Vec<Case>,
    pub records: Vec<Record>,
}

impl Suite {
    /// Compiles the cases that `wanted` picks into the empty `unit`.
    pub fn new<M: Module>(
        unit: &mut Unit<M>,
        wanted: impl Fn(&AtomicType, Operation) -> bool,
    ) -> Self {
        let (mut cases, mut records) = (Vec::new(), Vec::new());
        let mut random = Random(0x5eed);
        for atomic in types(&Lowering::new(unit.module.isa()).unwrap().target()) {
            for operation in Operation::all().filter(|&o| atomic.has(o) && wanted(&atomic, o)) {
                let calls = calls(operation);
                let extra =
                    [Form::UnusedResult, Form::ConstantOperands].map(|form| (calls[0], form));
                let extra = extra.into_iter().filter(|_| operation.operand_count() > 0);
                for (call, form) in calls.iter().map(|&call| (call, Form::Plain)).chain(extra) {
                    let case = Case {
                        atomic: atomic.clone(),
                        call,
                        form,
                    };
                    let function = unit.define(|body| case.build(body)) as u32;
                    let runs = if waits_or_wakes(operation) { 4 } else { 48 };
                    records.extend((0..runs).map(|_| case.input(function, &mut random)));
                    cases.push(case);
                }
            }
        }
        assert!(!cases.is_empty());
        Self { cases, records }
    }

    /// Compares the records after their runs with what `rask-atomics` makes of the same inputs.
    pub fn check(&self, results: &[Record], context: &str) {
        assert_eq!(results.len(), self.records.len());
        for (input, result) in self.records.iter().zip(results) {
            let case = &self.cases[input.function as usize];
            let mut expected = oracle::run(case, *input);
            // Which NaN arithmetic gives differs between processors.
            let is_nan = |r: &Record| oracle::is_nan(&case.atomic, r.cell(&case.atomic));
            if case.call.operation().name().starts_with("fetch")
                && is_nan(&expected)
                && is_nan(result)
            {
                expected.set_cell(&case.atomic, result.cell(&case.atomic));
            }
            assert!(
                *result == expected,
                "{context}: {case:?}\n   input {input:x?}\n  result {result:x?}\nexpected {expected:x?}"
            );
        }
        println!(
            "{context}: {} functions, {} runs",
            self.cases.len(),
            results.len()
        );
    }
}

impl Case {
    /// Has the top bit set at every width, and is no NaN.
    fn constant(&self) -> u128 {
        let all = 0xc1a2_b3c4_d5e6_f788_c9aa_bbcc_ddee_f0f1;
        if *self.atomic.payload() == Payload::Bool {
            1
        } else {
            all
        }
    }

    /// `first` is the atomic, and `second` is the record.
    fn build(&self, body: &mut Body) -> Option<Value> {
        let (payload, operation) = (self.atomic.payload(), self.call.operation());
        let mut operands = Vec::new();
        for (i, parameter) in operation.parameters()[..operation.operand_count()]
            .iter()
            .enumerate()
        {
            let ty = value_type(&self.atomic);
            operands.push(if parameter.kind == ParameterKind::Duration {
                body.b.ins().iconst(types::I64, 1000)
            } else if self.form == Form::ConstantOperands {
                body.constant(payload, self.constant())
            } else {
                // A narrow integer comes in a register whose other bits are noise.
                let ty = if ty.is_int() && ty.bits() < 64 {
                    types::I64
                } else {
                    ty
                };
                let offset = std::mem::offset_of!(Record, operands) + 16 * i;
                body.b
                    .ins()
                    .load(ty, MemFlags::new(), body.second, offset as i32)
            });
        }
        let output = body.method(
            payload,
            body.first,
            operation,
            &operands,
            self.call.orderings(),
        );
        if self.form == Form::UnusedResult {
            return None;
        }
        if let Some(mut value) = output.value {
            if operation == Operation::GetMut {
                value = body.b.ins().isub(value, body.second);
            }
            let value = widen(&mut body.b, &self.atomic, value, types::I64);
            let offset = std::mem::offset_of!(Record, value) as i32;
            body.b
                .ins()
                .store(MemFlags::new(), value, body.second, offset);
        }
        output.flag
    }

    fn input(&self, function: u32, random: &mut Random) -> Record {
        let atomic = &self.atomic;
        let mut record = Record {
            memory: [random.wide(), random.wide()],
            operands: [random.payload(atomic), random.payload(atomic)],
            offset: random.next() as u32 % (32 / atomic.size()) * atomic.size(),
            function,
            ..Record::default()
        };
        if self.form == Form::ConstantOperands {
            record.operands = [self.constant(); 2];
        }
        let is_bool = *atomic.payload() == Payload::Bool;
        let first = record.operands[0];
        let cell = match random.next() % 4 {
            _ if self.call.operation() == Operation::Wait && is_bool => first ^ 1,
            _ if self.call.operation() == Operation::Wait => first ^ 1 << (atomic.size() * 8 - 1),
            0 => first,
            1 if !is_bool => first ^ 1 << (random.next() as u32 % (atomic.size() * 8)),
            _ => random.payload(atomic),
        };
        record.set_cell(atomic, cell);
        if is_bool && self.form != Form::ConstantOperands {
            // True, though its low byte is zero.
            record.operands = record
                .operands
                .map(|truth| truth << (random.next() % 2 * 8));
        }
        record
    }
}

/// SplitMix64.
struct Random(u64);

impl Random {
    fn next(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let z = (self.0 ^ self.0 >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let z = (z ^ z >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        z ^ z >> 31
    }

    fn wide(&mut self) -> u128 {
        u128::from(self.next()) << 64 | u128::from(self.next())
    }

    /// Often an edge case, and with noise above the payload's width.
    fn payload(&mut self, atomic: &AtomicType) -> u128 {
        let floats = [
            0.0,
            -0.0,
            1.5,
            -1.5,
            f64::NAN,
            -f64::NAN,
            f64::INFINITY,
            f64::NEG_INFINITY,
        ];
        let (mask, pick) = (mask(atomic), self.next() as usize % 12);
        let bits = match (atomic.payload(), pick) {
            (Payload::Bool, _) => return pick as u128 % 2,
            (Payload::F32, 0..8) => (floats[pick] as f32).to_bits().into(),
            (Payload::F64, 0..8) => floats[pick].to_bits().into(),
            (_, 0..6) => [0, 1, mask, mask >> 1, !(mask >> 1), u64::MAX.into()][pick],
            _ => self.wide(),
        };
        bits & mask | self.wide() & !mask
    }
}
