//! Lays a struct out by its declared field types, and lists the scalars in an atomic word.
//!
//! Rask gives every scalar field 8 bytes, so its own layout of `{ index: i32, gen: i32 }` is half
//! padding. In the atomic each field takes only the bytes of its type.

use std::cmp::Reverse;
use std::fmt;

use crate::density::dense_size;
use crate::{Payload, StructLayout, Target};

/// A part of a payload that has no fields or elements, and its place in the atomic word.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Scalar {
    /// The way to it from the payload. It is empty if the payload is itself a scalar.
    pub path: Vec<Step>,
    /// Its distance from the low end of the word, in bytes.
    pub offset: u32,
    /// Its size in bytes.
    pub size: u32,
    /// Its type, which is neither a struct nor an array.
    pub payload: Payload,
}

/// One step from a struct or an array to a part of it. `Display` gives `.name` or `[index]`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Step {
    /// The field of this name.
    Field(String),
    /// The element at this index.
    Index(u32),
}

impl Scalar {
    /// The path as Rask writes it after a value, such as `.inner.bytes[2]`.
    pub fn access(&self) -> String {
        self.path.iter().map(Step::to_string).collect()
    }
}

impl fmt::Display for Step {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Field(name) => write!(f, ".{name}"),
            Self::Index(index) => write!(f, "[{index}]"),
        }
    }
}

impl StructLayout {
    /// A `Copy` struct with these declared fields, each taking only the bytes of its type.
    ///
    /// The fields follow each other in the order given if that leaves each aligned, which is how C
    /// would place them. Otherwise the most aligned come first. The size is rounded up to the
    /// largest alignment, so `{ kind: u8, value: u32 }` has three bytes of padding and is refused.
    pub fn packed(
        name: impl Into<String>,
        fields: impl IntoIterator<Item = (impl Into<String>, Payload)>,
        target: &Target,
    ) -> Self {
        let add = |layout: Self, (name, payload)| layout.field(name, 0, payload);
        let mut layout: Self = fields.into_iter().fold(Self::new(name, 0), add);
        let extents: Vec<(u32, u32)> = (layout.fields.iter())
            .map(|f| (size(&f.payload, target), align(&f.payload, target)))
            .collect();

        let mut order: Vec<usize> = (0..extents.len()).collect();
        let after = |end: u32, &(size, align): &(u32, u32)| {
            end.is_multiple_of(align).then(|| end.saturating_add(size))
        };
        if extents.iter().try_fold(0, after).is_none() {
            order.sort_by_key(|&field| Reverse(extents[field].1));
        }
        let mut end: u32 = 0;
        for field in order {
            layout.fields[field].offset = end;
            end = end.saturating_add(extents[field].0);
        }
        let align: u32 = extents.iter().map(|extent| extent.1).max().unwrap_or(1);
        layout.size = end.checked_next_multiple_of(align).unwrap_or(u32::MAX);
        layout
    }
}

/// The bytes that a field takes. An ineligible one takes none: its struct is refused for its sake.
pub(crate) fn size(payload: &Payload, target: &Target) -> u32 {
    dense_size(payload, target).map_or(0, |size| u32::try_from(size).unwrap_or(u32::MAX))
}

/// The alignment of the most aligned scalar in `payload`.
pub(crate) fn align(payload: &Payload, target: &Target) -> u32 {
    match payload {
        Payload::Array(element, _) => align(element, target),
        Payload::Struct(layout) => {
            let fields = layout.fields.iter();
            (fields.map(|field| align(&field.payload, target)).max()).unwrap_or(1)
        }
        scalar => 1 << size(scalar, target).max(1).trailing_zeros().min(4),
    }
}

/// The scalars of a payload that fills a word of `word` bytes.
pub(crate) fn scalars(payload: &Payload, word: u32, target: &Target) -> Vec<Scalar> {
    let whole = Scalar {
        path: Vec::new(),
        offset: 0,
        size: word,
        payload: payload.clone(),
    };
    let mut found: Vec<Scalar> = Vec::new();
    collect(whole, target, &mut found);
    found
}

fn collect(outer: Scalar, target: &Target, found: &mut Vec<Scalar>) {
    let part = |step: Step, offset: u32, payload: &Payload| Scalar {
        path: outer.path.iter().cloned().chain([step]).collect(),
        offset: outer.offset + offset,
        size: size(payload, target),
        payload: payload.clone(),
    };
    match &outer.payload {
        // An array of empty elements may be as long as it likes.
        _ if outer.size == 0 => {}
        Payload::Struct(layout) => {
            for field in &layout.fields {
                let step = Step::Field(field.name.clone());
                collect(part(step, field.offset, &field.payload), target, found);
            }
        }
        Payload::Array(element, length) => {
            for index in 0..*length {
                let offset: u32 = index * (outer.size / length);
                collect(part(Step::Index(index), offset, element), target, found);
            }
        }
        _ => found.push(outer),
    }
}
