//! The plain type for one atomic: a handle to a cell, whose methods each make one call.

use rask_compiler_hooks::{AtomicType, Operation, Ordering, Payload};

use super::explored;
use super::packing::Packing;
use super::parts::Parts;
use crate::instantiate::{Instance, Plan};
use crate::module::fill;
use crate::syntax::Form;

const CELL: &str = "@CELL@";
const ORDER: &str = "rask_atomics_order(order)";

/// Ends the name of a method that takes C11's numbers for orderings. Rask would copy each
/// `Ordering` through memory, and not fold its conversion.
pub const NUMBERED: &str = "_c11";

pub const LOADS: [Ordering; 3] = [Ordering::Relaxed, Ordering::Acquire, Ordering::SeqCst];
pub const STORES: [Ordering; 3] = [Ordering::Relaxed, Ordering::Release, Ordering::SeqCst];

/// An ordering as it appears in the name of a method or an entry point.
pub fn suffix(order: Ordering) -> String {
    order.name().replace("Cst", "_cst").to_lowercase()
}

pub fn generate(
    plan: &Plan<'_>,
    instance: &Instance,
    kind: usize,
    atomic: &AtomicType,
    parts: &mut Parts,
) {
    let (packing, plain) = (
        Packing::new(plan, atomic, &instance.payload, parts),
        plan.plain(&instance.payload),
    );
    let writer = Writer {
        plan,
        instance,
        atomic,
        packing: &packing,
    };
    let operations = Operation::all().filter(|&operation| atomic.has(operation));
    let methods: String = operations
        .map(|operation| writer.methods(operation))
        .collect();
    // A packed payload does not have Rask's layout in the cell, so its address is that of its bits.
    let pointee: String = match atomic.payload() {
        Payload::Struct(_) | Payload::Plain(..) | Payload::Array(..) => {
            format!("u{}", 8 * atomic.size())
        }
        _ => plain.clone(),
    };
    let (cells, cell): (&str, &str) = match plan.options.debug {
        true => (
            include_str!("checked_cells.rk.in"),
            "rask_atomics_cell(self.rask_atomics_cell, @SIZE@)",
        ),
        false => (include_str!("cells.rk.in"), "self.rask_atomics_cell"),
    };
    parts.add(cells.to_owned());
    parts.add(fill(
        include_str!("atomic.rk.in"),
        &[
            ("METHODS", &methods),
            ("CELL", cell),
            ("KIND", &kind.to_string()),
            ("SPELLING", &atomic.to_string()),
            ("NAME", &instance.name),
            ("FAILURE", &instance.failure),
            ("T", &plain),
            ("POINTEE", &pointee),
            ("SIZE", &atomic.size().to_string()),
            ("UNPACKED", &packing.unpacked),
        ],
    ));
}

struct Writer<'a> {
    plan: &'a Plan<'a>,
    instance: &'a Instance,
    atomic: &'a AtomicType,
    packing: &'a Packing,
}

impl Writer<'_> {
    fn methods(&self, operation: Operation) -> String {
        use Operation as O;
        let method = |signature: String, body: String| {
            let body: String = body.replace('\n', "\n        ");
            format!("\n    public func {signature} {{\n        {body}\n    }}\n")
        };
        let (bits, name): (u32, &str) = (8 * self.atomic.size(), operation.name());
        let value: String = self.argument("value");
        // The method, and its twin for literal orderings, which has the body.
        let both = |signature: &str, arguments: &str, body: String| {
            let (twin, numbered) = (
                format!("{name}{NUMBERED}"),
                signature.replace(": Ordering", ": i32"),
            );
            method(
                format!("{name}{signature}"),
                format!("return self.{twin}({arguments})"),
            ) + &method(twin + &numbered, body)
        };
        match operation {
            O::Default | O::None => {
                let empty: &str = match self.atomic.payload() {
                    Payload::Bool => "false",
                    Payload::F32 | Payload::F64 => "0.0",
                    Payload::Pointer(_) => "null",
                    Payload::Optional(_) => "none",
                    _ => "0",
                };
                let body: String = format!("let value: @T@ = {empty}\nreturn @NAME@.new(value)");
                method(format!("{name}() -> @NAME@"), body)
            }
            O::Load => {
                let fixed = LOADS.map(|order| {
                    let (name, number): (String, i32) = (suffix(order), order.memory_order());
                    let body: String = match bits {
                        128 => self.returning("u128", "load", "", &number.to_string()),
                        _ => format!("let low = unsafe rask_atom_rk_load_{bits}_{name}({CELL})\nreturn @UNPACKED@"),
                    };
                    method(format!("load_{name}(self) -> @T@"), body)
                });
                let body: String = self.returning(&format!("u{bits}"), name, "", ORDER);
                method("load(self, order: Ordering) -> @T@".to_owned(), body) + &fixed.concat()
            }
            O::Store => {
                let fixed = STORES.map(|order| {
                    let (name, low): (String, String) = (suffix(order), self.packing.low("value"));
                    let body: String = match bits {
                        128 => self.call("store", &format!("{value}, {}", order.memory_order())),
                        _ => format!("unsafe rask_atom_rk_store_{bits}_{name}({CELL}, {low})"),
                    };
                    method(format!("store_{name}(self, value: @T@)"), body)
                });
                let body: String = self.call(name, &format!("{value}, {ORDER}"));
                method("store(self, value: @T@, order: Ordering)".to_owned(), body)
                    + &fixed.concat()
            }
            O::CompareExchange | O::CompareExchangeWeak => {
                let (plan, payload) = (self.plan, &self.instance.payload);
                let (ty, stored): (String, String) = match &payload.args[..] {
                    // Rask crashes on a result that holds an optional handle. A handle with the
                    // bits of `none` becomes `none` again when it is made optional.
                    [handle] if payload.is(Form::Optional) => (
                        plan.plain(handle),
                        format!("unsafe low.wrap<i64>() as {}", plan.plain(handle)),
                    ),
                    _ if payload.is(Form::Pointer) => {
                        (format!("({})", plan.plain(payload)), "current".to_owned())
                    }
                    _ => (plan.plain(payload), "current".to_owned()),
                };
                let parameters: &str =
                    "current: @T@, new: @T@, success: Ordering, failure: Ordering";
                both(
                    &format!("(self, {parameters}) -> {ty} or @FAILURE@"),
                    "current, new, rask_atomics_order(success), rask_atomics_order(failure)",
                    self.compare_exchange(operation, &stored),
                )
            }
            O::Wait => method(
                "wait(self, expected: @T@, order: Ordering)".to_owned(),
                self.call(name, &format!("{}, {ORDER}", self.argument("expected"))),
            ),
            O::WaitTimeout => {
                let expected: String = self.argument("expected");
                let arguments: String = format!("{expected}, rask_atomics_nanos(timeout), {ORDER}");
                method(
                    "wait_timeout(self, expected: @T@, timeout: Duration, order: Ordering) -> bool"
                        .to_owned(),
                    format!("return {}", self.call(name, &arguments)),
                )
            }
            O::WakeOne | O::WakeAll => method(
                format!("{name}(self)"),
                format!("unsafe rask_atom_u{bits}_{name}({CELL})"),
            ),
            O::New | O::GetMut | O::IntoValue => String::new(),
            _ => {
                // Only these need the payload's own type. For the rest, its bits will do.
                let payload: &Payload = self.atomic.payload();
                let is_typed: bool = match operation {
                    O::FetchMax | O::FetchMin => true,
                    O::Swap => false,
                    _ => !payload.is_integer(),
                };
                let body: String = match is_typed {
                    false => {
                        self.returning(&format!("u{bits}"), name, &format!("{value}, "), "order")
                    }
                    true if bits == 128 => {
                        self.returning(&payload.to_string(), name, &format!("{value}, "), "order")
                    }
                    true => {
                        let value: &str = match payload {
                            Payload::I8 | Payload::I16 | Payload::I32 => "value as i64",
                            _ if payload.is_float() || bits == 64 => "value",
                            _ => &value,
                        };
                        format!("return unsafe rask_atom_{payload}_{name}({CELL}, {value}, order)")
                    }
                };
                both(
                    "(self, value: @T@, order: Ordering) -> @T@",
                    &format!("value, {ORDER}"),
                    body,
                )
            }
        }
    }

    /// The bits of the payload in `variable`, as the C function for an unsigned word takes them.
    fn argument(&self, variable: &str) -> String {
        let low: String = self.packing.low(variable);
        match self.atomic.size() {
            16 => format!("{low}, {}", self.packing.high(variable)),
            8 => low,
            // RISC-V passes even an unsigned 32-bit value sign-extended; the others accept that.
            4 => format!("({low}).wrap<i32>() as i64"),
            _ => format!("({low}).wrap<i64>()"),
        }
    }

    fn call(&self, name: &str, arguments: &str) -> String {
        let bits: u32 = 8 * self.atomic.size();
        let form: &str = if bits == 128 { "_halves" } else { "" };
        format!("unsafe rask_atom_u{bits}_{name}{form}({CELL}, {arguments})")
    }

    /// A body that returns the payload that the C function for the type `word` gives.
    fn returning(&self, word: &str, name: &str, operand: &str, order: &str) -> String {
        match self.atomic.size() {
            16 => format!(
                "mut old = AtomHalves {{ low: 0, high: 0 }}\n\
                 unsafe rask_atom_{word}_{name}_halves({CELL}, {operand}mutate old, {order})\n\
                 let low = old.low\nlet high = old.high\nreturn @UNPACKED@"
            ),
            _ => format!(
                "let low = (unsafe rask_atom_{word}_{name}({CELL}, {operand}{order})) as u64\n\
                 return @UNPACKED@"
            ),
        }
    }

    /// The weak form is the strong one, so that what was seen tells whether it stored. Only the
    /// explorer makes it fail for no reason.
    fn compare_exchange(&self, operation: Operation, stored: &str) -> String {
        let may_fail: bool =
            self.plan.options.explore && operation == Operation::CompareExchangeWeak;
        let (weak, has_stored): (&str, &str) = match may_fail {
            true => (explored::WEAK, explored::STORED),
            false => ("", "low == expected"),
        };
        const ORDERS: &str = "success, failure";
        let (low, new): (String, String) = (self.packing.low("current"), self.packing.low("new"));
        match 8 * self.atomic.size() {
            128 => format!(
                "mut seen = AtomHalves {{ low: {low}, high: {} }}\n\
                 {weak}let stored = {}\n\
                 if stored {{ return {stored} }}\n\
                 return @FAILURE@ {{ rask_atomics_low: seen.low, rask_atomics_high: seen.high }}",
                self.packing.high("current"),
                self.call(
                    "compare_exchange",
                    &format!("mutate seen, {}, {ORDERS}", self.argument("new"))
                ),
            ),
            bits => format!(
                "let expected: u64 = {low}\n\
                 {weak}let low = unsafe rask_atom_rk_exchange_{bits}({CELL}, expected, {new}, {ORDERS})\n\
                 if {has_stored} {{ return {stored} }}\n\
                 return @FAILURE@ {{ rask_atomics_low: low, rask_atomics_high: 0 }}"
            ),
        }
    }
}
