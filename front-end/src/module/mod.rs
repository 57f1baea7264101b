//! `atomic.rk`: the `Atom…` types, for packages that plain `rask build` must build.
//!
//! This folder depends on nothing else, because the runtime's build script includes it too.

mod table;

use table::{Kind, Operation, Shape, TYPES, Type};

/// True in `comptime if` on the targets that have 128-bit atomics.
const HAS_128: &str = r#"cfg.arch == "x86_64" || cfg.arch == "aarch64""#;

const NO_128: &str = "128-bit atomics exist only on x86-64 and AArch64: test has_atomic128";

/// It follows a call that only reads, so that what is returned was read from a live cell. It precedes
/// one that may write: the thread that sees the write may free the cell at once, as a last owner does.
const CHECK: &str = "unsafe atom_check(self.cell)";

/// An ordering's name, its number in C11, and whether a load or a store takes it.
type Ordering = (&'static str, u8, &'static [&'static str]);

const ORDERINGS: [Ordering; 5] = [
    ("Relaxed", 0, &["Load", "Store"]),
    ("Acquire", 2, &["Load"]),
    ("Release", 3, &["Store"]),
    ("AcqRel", 4, &[]),
    ("SeqCst", 5, &["Load", "Store"]),
];

pub fn generate() -> String {
    let types: String = TYPES.iter().map(atomic_type).collect();
    let orderings: String = ORDERINGS.iter().map(ordering).collect();
    let externs: String = TYPES.iter().map(Type::externs).collect();
    fill(
        include_str!("atomic.rk.in"),
        &[
            ("ORDERINGS", &orderings),
            ("TYPES", &types),
            ("HAS_128", HAS_128),
            ("EXTERNS", externs.trim_end()),
        ],
    )
}

/// `template` with each `@NAME@` replaced by its text.
pub fn fill(template: &str, holes: &[(&str, &str)]) -> String {
    holes
        .iter()
        .fold(template.to_owned(), |text, (name, with)| {
            text.replace(&format!("@{name}@"), with)
        })
}

fn ordering((name, number, uses): &Ordering) -> String {
    let conformance = |family: &str, method: &str| -> String {
        format!(
            "public extend Atom{name} with {family}Ordering {{\n\
             \x20   func atom_{method}(self) -> i32 {{ return {number} }}\n\
             }}\n"
        )
    };
    let others = uses.iter().map(|u| conformance(u, &u.to_lowercase()));
    format!(
        "\npublic struct Atom{name} {{ atom_mark: i32 }}\n\
         public const {name}: Atom{name} = Atom{name} {{ atom_mark: {} }}\n{}{}",
        1000 + u32::from(*number),
        conformance("Memory", "order"),
        others.collect::<String>(),
    )
}

fn atomic_type(ty: &Type) -> String {
    let zero: &str = match ty.kind {
        Kind::Bool => "false",
        Kind::Integer | Kind::Wide => "0",
        Kind::Float => "0.0",
        Kind::Pointer => "null",
    };
    // The compiler can't yet store a 128-bit field.
    let (field, seen): (&str, String) = match ty.kind {
        Kind::Wide => ("AtomHalves", joined(ty, "self.atom_seen")),
        _ => (ty.rask(), "self.atom_seen".to_owned()),
    };
    let methods: String = ty.operations().map(|op| method(ty, op)).collect();
    fill(
        include_str!("atomic_type.rk.in"),
        &[
            ("METHODS", methods.trim_end()),
            ("COPIES", &plain_copies(ty)),
            ("LOWER", ty.name),
            ("NAME", &ty.title()),
            ("PAYLOAD", ty.rask()),
            ("ZERO", zero),
            ("FIELD", field),
            ("SEEN", &seen),
        ],
    )
}

fn method(ty: &Type, op: &Operation) -> String {
    let (name, payload): (&str, &str) = (op.name, ty.rask());
    let (signature, body): (String, String) = match op.shape {
        Shape::Load => (
            format!("<O: LoadOrdering>(self, order: O) -> {payload}"),
            returning_payload(ty, op, ""),
        ),
        Shape::Store => (
            format!("<O: StoreOrdering>(self, value: {payload}, order: O) -> void"),
            format!(
                "{CHECK}\n{}",
                call(ty, op, &format!("{}, order_number", argument(ty, "value"))),
            ),
        ),
        Shape::Modify => (
            format!("<O: MemoryOrdering>(self, value: {payload}, order: O) -> {payload}"),
            returning_payload(ty, op, &format!("{}, ", argument(ty, "value"))),
        ),
        Shape::CompareExchange => (
            format!(
                "<S: MemoryOrdering, F: LoadOrdering>(self, current: {payload}, desired: {payload}, \
                 success: S, failure: F) -> {} or CasFailed{}",
                payload.replace("*u8", "(*u8)"),
                ty.title(),
            ),
            compare_exchange(ty, op),
        ),
        Shape::Wait => (
            format!("<O: LoadOrdering>(self, expected: {payload}, order: O) -> void"),
            format!(
                "{CHECK}\n{}\n{CHECK}",
                call(
                    ty,
                    op,
                    &format!("{}, order_number", argument(ty, "expected"))
                ),
            ),
        ),
        Shape::WaitTimeout => {
            let expected: String = argument(ty, "expected");
            let arguments: String = format!("{expected}, atom_nanos(timeout), order_number");
            (
                format!(
                    "<O: LoadOrdering>(self, expected: {payload}, timeout: Duration, order: O) -> bool"
                ),
                format!(
                    "{CHECK}\nlet differs = {}\n{CHECK}\nreturn differs",
                    call(ty, op, &arguments),
                ),
            )
        }
        Shape::Wake => (
            "(self) -> void".to_owned(),
            format!("unsafe rask_atom_{}_{name}(self.cell)\n{CHECK}", ty.name),
        ),
    };
    let body: String = ordering_numbers(op) + &body;
    // The compiler lowers both branches of `comptime if has_atomic128`, so on the other targets a
    // method must still link.
    let body: String = match ty.kind {
        Kind::Wide => format!(
            "comptime if {HAS_128} {{\n{}\n}} else {{\n    panic(\"{NO_128}\")\n}}",
            indented(&body),
        ),
        _ => body,
    };
    let text: String = format!(
        "/// {}\npublic func {name}{signature} {{\n{}\n}}",
        op.doc,
        indented(&body),
    );
    indented(&text) + "\n\n"
}

/// Each ordering parameter of a method: its name, its type, and the method that gives its number.
fn orderings_of(op: &Operation) -> &'static [(&'static str, &'static str, &'static str)] {
    match op.shape {
        Shape::Load | Shape::Wait | Shape::WaitTimeout => &[("order", "O", "atom_load")],
        Shape::Store => &[("order", "O", "atom_store")],
        Shape::Modify => &[("order", "O", "atom_order")],
        Shape::CompareExchange => &[
            ("success", "S", "atom_order"),
            ("failure", "F", "atom_load"),
        ],
        Shape::Wake => &[],
    }
}

/// Lines that put each ordering's number in `NAME_number`. The module's "Atomics" says why so.
fn ordering_numbers(op: &Operation) -> String {
    let lines = |(name, ty, method): &(&str, &str, &str)| -> String {
        format!(
            "mut {name}_number: i32 = 5\n\
             comptime for field in reflect.fields<{ty}>() {{ {name}_number = {name}.{method}() }}\n"
        )
    };
    orderings_of(op).iter().map(lines).collect()
}

/// Lines that name the plain copy of each generic method of `ty`.
fn plain_copies(ty: &Type) -> String {
    let generic = ty.operations().filter(|op| !orderings_of(op).is_empty());
    let lines = generic.map(|op| {
        let symbol: String = format!("Atom{}_{}", ty.title(), op.name);
        format!("let {symbol} = atom_freed\n{symbol}()")
    });
    indented(&indented(&lines.collect::<Vec<String>>().join("\n")))
}

fn returning_payload(ty: &Type, op: &Operation, operand: &str) -> String {
    let checked = |call: String| match op.shape {
        Shape::Load => format!("{call}\n{CHECK}"),
        _ => format!("{CHECK}\n{call}"),
    };
    if ty.kind == Kind::Wide {
        let call: String = checked(call(ty, op, &format!("{operand}mutate old, order_number")));
        let old: String = joined(ty, "old");
        format!("mut old = AtomHalves {{ low: 0, high: 0 }}\n{call}\nreturn {old}")
    } else {
        let call: String = call(ty, op, &format!("{operand}order_number"));
        checked(format!("let old = {call}")) + "\nreturn old"
    }
}

fn compare_exchange(ty: &Type, op: &Operation) -> String {
    let failed: String = format!("CasFailed{}", ty.title());
    // C's `expected` is the one field of a struct, which Rask passes by its address.
    let (expected, failure): (String, String) = match ty.name {
        _ if ty.kind == Kind::Wide => (
            "AtomHalves { low: current.wrap<u64>(), high: (current >> 64).wrap<u64>() }".to_owned(),
            format!("{failed} {{ atom_seen: seen }}"),
        ),
        // Rask keeps an `f32` field as an `f64`, so C has to write and read this one.
        "f32" => (
            format!(
                "{failed} {{ atom_seen: 0.0 }}\n\
                 let slot = unsafe (seen as *u8) as usize\n\
                 unsafe rask_atom_f32_store(slot, current, 0)"
            ),
            format!("{failed} {{ atom_seen: unsafe rask_atom_f32_load(slot, 0) }}"),
        ),
        _ => (
            format!("{failed} {{ atom_seen: current }}"),
            "seen".to_owned(),
        ),
    };
    let arguments: String = format!(
        "mutate seen, {}, raised, failure_number",
        argument(ty, "desired"),
    );
    format!(
        "let raised = atom_raise(success_number, failure_number)\n\
         mut seen = {expected}\n\
         {CHECK}\n\
         let stored = {}\n\
         if stored {{ return current }}\n\
         return {failure}",
        call(ty, op, &arguments),
    )
}

fn call(ty: &Type, op: &Operation, arguments: &str) -> String {
    let form: &str = if ty.kind == Kind::Wide { "_halves" } else { "" };
    format!(
        "unsafe rask_atom_{}_{}{form}(self.cell, {arguments})",
        ty.name, op.name,
    )
}

/// The payload in the variable `name`, as the arguments that C expects.
fn argument(ty: &Type, name: &str) -> String {
    match ty.name {
        _ if ty.kind == Kind::Wide => format!("{name}.wrap<u64>(), ({name} >> 64).wrap<u64>()"),
        "bool" => format!("atom_flag({name})"),
        // RISC-V passes even an unsigned 32-bit value sign-extended; the others accept that.
        "u32" => format!("{name}.wrap<i32>() as i64"),
        _ if ty.is_narrow() => format!("{name} as i64"),
        _ => name.to_owned(),
    }
}

/// The payload in the `AtomHalves` named `halves`.
fn joined(ty: &Type, halves: &str) -> String {
    format!("atom_join({halves}).wrap<{}>()", ty.rask())
}

fn indented(text: &str) -> String {
    format!("    {}", text.replace('\n', "\n    "))
}
