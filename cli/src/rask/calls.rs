//! What the explorer is told of the program's calls: their lines, and how to show their values.

use rask_atomics_explore::sweep::Call;
use rask_atomics_front_end::Translation;
use rask_compiler_hooks::{AtomicType, Payload, Scalar};

pub fn of(translation: &Translation) -> Vec<Call> {
    let shower = |atomic: AtomicType| Box::new(move |bits| show(&atomic, bits)) as _;
    let all = translation.calls().into_iter();
    all.map(|(file, line, atomic)| Call {
        file: file.to_owned(),
        line,
        show: atomic.cloned().map(shower),
    })
    .collect()
}

/// A scalar as it is, and anything else as its scalars: `{ index: 3, version: 1 }`.
fn show(atomic: &AtomicType, bits: u128) -> String {
    let field = |part: &Scalar| {
        let name: String = part.access();
        format!("{}: {}", name.trim_start_matches('.'), scalar(part, bits))
    };
    match atomic.scalars() {
        [whole] if whole.path.is_empty() => scalar(whole, bits),
        parts => {
            let fields: Vec<String> = parts.iter().map(field).collect();
            format!("{{ {} }}", fields.join(", "))
        }
    }
}

fn scalar(part: &Scalar, word: u128) -> String {
    let unused: u32 = u128::BITS - 8 * part.size;
    let at_top: u128 = word >> (8 * part.offset) << unused;
    let (bits, signed): (u128, i128) = (at_top >> unused, at_top as i128 >> unused);
    match &part.payload {
        Payload::Bool => (bits != 0).to_string(),
        Payload::F32 => format!("{:?}", f32::from_bits(bits as u32)),
        Payload::F64 => format!("{:?}", f64::from_bits(bits as u64)),
        Payload::Pointer(_) if bits == 0 => "null".into(),
        Payload::Optional(_) if signed == -1 => "none".into(),
        Payload::Plain(name, _) => format!("{name} #{bits}"),
        payload if payload.is_signed() => signed.to_string(),
        payload if payload.is_integer() => bits.to_string(),
        _ => format!("{bits:#x}"),
    }
}

#[cfg(test)]
mod tests {
    use rask_compiler_hooks::{StructLayout, Target};

    use super::*;

    #[test]
    fn a_value_is_shown_by_its_type() {
        let target = Target::parse("x86_64-linux").unwrap();
        let fields = [("low", Payload::I16), ("high", Payload::U16)];
        let pair = Payload::Struct(StructLayout::packed("Pair", fields, &target));
        for (payload, bits, expected) in [
            (Payload::Bool, 1, "true"),
            (Payload::I8, 251, "-5"),
            (Payload::U8, 251, "251"),
            (Payload::I128, u128::MAX, "-1"),
            (Payload::F32, 0x4020_0000, "2.5"),
            (Payload::Pointer("u8".into()), 0, "null"),
            (pair, 0xffff_fffe, "{ low: -2, high: 65535 }"),
        ] {
            let atomic = AtomicType::new(payload, &target).unwrap();
            assert_eq!(show(&atomic, bits), expected);
        }
    }
}
