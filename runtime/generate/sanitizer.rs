//! The end of `rask_atomics.h`: what each function is in a file built with ThreadSanitizer.
//!
//! All of it is in the header, so the library and uninstrumented programs pay nothing for it.

use crate::header::{gated, signature};
use crate::table::Function;
use crate::table::atomics::{self, Kind, Operation, Shape, Type};
use crate::table::objects::{self, Object};
use crate::{fill, list};

/// A function, and the C statements that stand in for it.
pub struct Replacement {
    pub function: Function,
    body: String,
}

pub fn generate() -> String {
    let types = atomics::TYPES.iter().map(|ty| {
        let (name, c): (&str, &str) = (ty.name, ty.c);
        let width: &str = if ty.kind == Kind::Wide {
            "WIDE"
        } else {
            "WORD"
        };
        let primitives: String = format!("RASK_ATOM_TSAN_{width}_(rask_atom_{name}, {c})\n");
        // The library gets the address of a plain copy too.
        let untyped = |text: String| text.replace(&format!("rask_atom_{name} *"), "void *");
        let all: Vec<Replacement> = of_type(ty);
        let real: String = all.iter().map(declare_real).map(untyped).collect();
        let definitions: String = all.iter().map(define).collect();
        gated(ty, &(real + &primitives + &definitions), "")
    });
    let objects = objects::objects().into_iter().flat_map(|o| of_object(&o));
    let objects = objects.map(|replacement| declare_real(&replacement) + &define(&replacement));
    let definitions: String = types.chain(objects).collect();
    fill(
        include_str!("../templates/sanitizer.h.in"),
        &[("DEFINITIONS", &definitions)],
    )
}

/// Declares the library's function as `NAME_real_`. One in halves goes through the whole one.
fn declare_real(Replacement { function, .. }: &Replacement) -> String {
    let name: &str = &function.name;
    match name.ends_with("_halves") {
        true => String::new(),
        false => format!(
            "{} __asm__(\"{name}\");\n",
            signature(function, &format!("{name}_real_"))
        ),
    }
}

fn define(Replacement { function, body }: &Replacement) -> String {
    // The brackets keep the macro of the same name out of it.
    let signature: String = signature(function, &format!("({})", function.name));
    let body: String = body.replace('\n', "\n    ");
    format!("static inline {signature} RASK_ATOM_NOEXCEPT_ {{\n    {body}\n}}\n")
}

fn call_real(function: &Function) -> String {
    let arguments: String = list(&function.parameters, |p| p.name.to_owned());
    format!("{}_real_({arguments})", function.name)
}

/// The replacements for an atomic type. A wake orders nothing, and needs none.
pub fn of_type(ty: &Type) -> Vec<Replacement> {
    let mut all: Vec<Replacement> = Vec::new();
    for op in ty.operations().filter(|op| op.shape != Shape::Wake) {
        let function: Function = ty.function(op);
        let body: String = whole(ty, op, &function);
        all.push(Replacement { function, body });
        if ty.kind == Kind::Wide {
            let (function, body): (Function, String) = (ty.in_halves(op), halves(ty, op));
            all.push(Replacement { function, body });
        }
    }
    all
}

fn whole(ty: &Type, op: &Operation, function: &Function) -> String {
    let (c, seen, real): (&str, String, String) = (
        ty.c,
        format!("rask_atom_{}_tsan", ty.name),
        call_real(function),
    );
    let load: String = format!("{seen}_load_(cell, RASK_ATOM_VALID_(RASK_ATOM_LOAD_SET_, order))");
    let differs: &str = "__builtin_memcmp(&now, &expected, sizeof now) != 0";
    match op.shape {
        Shape::Load => format!("return {load};"),
        Shape::Store => {
            format!("{seen}_store_(cell, value, RASK_ATOM_VALID_(RASK_ATOM_STORE_SET_, order));")
        }
        Shape::CompareExchange => format!(
            "return {seen}_exchange_(cell, expected, desired,\n\
             \x20   RASK_ATOM_CAST_(int, rask_atom_success_order_(success, failure)),\n\
             \x20   RASK_ATOM_CAST_(int, rask_atom_failure_order_(success, failure)));"
        ),
        Shape::Modify => format!(
            "{c} old = {seen}_load_(cell, __ATOMIC_RELAXED);\n\
             for (;;) {{\n\
             \x20   RASK_ATOM_ALIGNED_(16) {c} next = old;\n\
             \x20   {}_real_(&next, value, order);\n\
             \x20   int success = RASK_ATOM_VALID_(RASK_ATOM_ANY_SET_, order);\n\
             \x20   if ({seen}_exchange_(cell, &old, next, success, __ATOMIC_RELAXED)) return old;\n\
             }}",
            function.name
        ),
        Shape::Wait => format!(
            "for (;; {real}) {{\n\
             \x20   {c} now = {load};\n\
             \x20   if ({differs}) return;\n\
             }}"
        ),
        Shape::WaitTimeout => format!(
            "for (bool in_time = true;; in_time = {real}) {{\n\
             \x20   {c} now = {load};\n\
             \x20   if ({differs}) return true;\n\
             \x20   if (!in_time) return false;\n\
             }}"
        ),
        Shape::Wake => unreachable!("a wake has no replacement"),
    }
}

fn halves(ty: &Type, op: &Operation) -> String {
    let (c, whole): (&str, Function) = (ty.c, ty.function(op));
    let arguments: String = list(&whole.parameters, |p| match p.name {
        _ if p.ty.c == c => format!("RASK_ATOM_JOIN_({c}, low, high)"),
        "expected" => "&seen".to_owned(),
        name => name.to_owned(),
    });
    let call: String = format!("({})({arguments})", whole.name);
    match op.shape {
        Shape::Load | Shape::Modify => format!("{c} seen = {call};\nRASK_ATOM_SPLIT_(seen, out);"),
        Shape::CompareExchange => format!(
            "{c} seen = RASK_ATOM_JOIN_({c}, expected[0], expected[1]);\n\
             if ({call}) return true;\n\
             RASK_ATOM_SPLIT_(seen, expected);\n\
             return false;"
        ),
        Shape::WaitTimeout => format!("return {call};"),
        _ => format!("{call};"),
    }
}

/// The addresses that a function of an object releases before it runs, and acquires if it succeeds.
fn synchronises(object: &str, operation: &str) -> [&'static [&'static str]; 2] {
    const READERS: &str = "RASK_ATOM_READERS_(lock)";
    match (object, operation) {
        ("condvar", "wait" | "wait_timeout") => [&["mutex"], &["mutex"]],
        ("refcount", "decrement") => [&["count"], &["count"]],
        ("refcount", "try_increment") => [&[], &["count"]],
        ("condvar" | "refcount", _) | ("seqlock", "load" | "store") | (_, "is_held") => [&[], &[]],
        ("seqlock", "write") => [&["lock"], &["lock"]],
        (_, "unlock" | "unlock_write" | "downgrade") => [&["lock"], &[]],
        (_, "unlock_read" | "unlock_read_unticketed") => [&[READERS], &[]],
        (_, "write" | "try_write" | "try_write_for") => [&[], &["lock", READERS]],
        (_, "lock" | "try_lock" | "try_lock_for") => [&[], &["lock"]],
        (_, read) if read.trim_start_matches("try_").starts_with("read") => [&[], &["lock"]],
        _ => panic!("say what ThreadSanitizer must be told of {object}_{operation}"),
    }
}

/// The replacements for those of an object's functions that synchronise.
pub fn of_object(object: &Object) -> Vec<Replacement> {
    let prefix: String = format!("rask_atom_{}_", object.name);
    let replace = |function: Function| {
        let [releases, acquires] = synchronises(object.name, &function.name[prefix.len()..]);
        if releases.is_empty() && acquires.is_empty() {
            return None;
        }
        let (real, result) = (call_real(&function), function.result.as_ref());
        // A wait that timed out has its mutex again.
        let may_fail: bool = result.is_some_and(|ty| ty.c == "bool") && object.name != "condvar";
        let condition: &str = if may_fail { "if (result) " } else { "" };

        let release = |at: &&str| format!("rask_atom_tsan_release_({at});");
        let acquire = |at: &&str| format!("{condition}rask_atom_tsan_acquire_({at});");
        let mut lines: Vec<String> = releases.iter().map(release).collect();
        lines.push(result.map_or(format!("{real};"), |ty| {
            format!("{} result = {real};", ty.c)
        }));
        lines.extend(acquires.iter().map(acquire));
        lines.extend(result.map(|_| "return result;".to_owned()));
        let body: String = lines.join("\n");
        Some(Replacement { function, body })
    };
    object
        .functions
        .iter()
        .cloned()
        .filter_map(replace)
        .collect()
}
