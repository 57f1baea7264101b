//! Measures a payload, if all of its bytes carry its value.

use crate::{Payload, StructLayout, Target};

/// Why a type is not a run of meaningful bytes. Each holds the words that say where.
pub(crate) enum Flaw {
    NotCopy(String),
    Padding(String),
    Overlap(String),
}

/// The size of `payload`, if it is `Copy` and all of its bytes carry its value.
pub(crate) fn dense_size(payload: &Payload, target: &Target) -> Result<u64, Flaw> {
    use Payload as P;
    Ok(match payload {
        P::Bool | P::I8 | P::U8 => 1,
        P::I16 | P::U16 => 2,
        P::I32 | P::U32 | P::F32 => 4,
        P::I64 | P::U64 | P::F64 => 8,
        P::I128 | P::U128 => 16,
        P::Isize | P::Usize | P::Pointer(_) => (target.pointer_width() / 8).into(),
        P::Plain(_, size) => (*size).into(),
        P::Handle(_, layout) => {
            if layout
                .fields()
                .iter()
                .any(|&(shift, bits)| bits != 0 && shift % bits != 0)
            {
                return Err(Flaw::Padding(format!(
                    "the fields of `{payload}` leave a gap"
                )));
            }
            layout.size().into()
        }
        P::Array(element, length) => dense_size(element, target)?.saturating_mul((*length).into()),
        P::Struct(layout) => dense_struct_size(layout, target)?,
        P::Optional(_) => {
            return Err(Flaw::Padding(format!(
                "`none` leaves bytes of `{payload}` unset"
            )));
        }
        P::Other(name) => return Err(Flaw::NotCopy(format!("`{name}` is not plain `Copy` data"))),
    })
}

fn dense_struct_size(layout: &StructLayout, target: &Target) -> Result<u64, Flaw> {
    let name: &str = &layout.name;
    let mut fields: Vec<(u64, u64, &str)> = Vec::new();
    for field in &layout.fields {
        fields.push((
            field.offset.into(),
            dense_size(&field.payload, target)?,
            &field.name,
        ));
    }
    if !layout.is_copy {
        return Err(Flaw::NotCopy(format!("`{name}` is not `Copy`")));
    }
    fields.sort_unstable();
    // The end of the struct is judged like the start of one more field.
    fields.push((layout.size.into(), 0, ""));

    let mut end: u64 = 0;
    let mut place: String = format!("at the start of `{name}`");
    for (offset, size, field) in fields {
        match offset.checked_sub(end) {
            Some(0) => {}
            Some(1) => return Err(Flaw::Padding(format!("1 byte of padding {place}"))),
            Some(gap) => return Err(Flaw::Padding(format!("{gap} bytes of padding {place}"))),
            None => {
                return Err(Flaw::Overlap(format!(
                    "the bytes overlap or run out {place}"
                )));
            }
        }
        end = offset.saturating_add(size);
        place = format!("after `{name}.{field}`");
    }
    Ok(end)
}
