//! The ways in which a program keeps one shared value: a *cell*, and a *shape* around it.

use super::dice::Dice;
use super::payloads::Payload;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Cell {
    Atomic,
    SpinLock,
    SeqLock,
    Arc,
    /// `Arc<Atomic<T>>`
    Counted,
}

impl Cell {
    pub const ALL: [Self; 6] = [
        Self::Atomic,
        Self::Atomic,
        Self::SpinLock,
        Self::SeqLock,
        Self::Arc,
        Self::Counted,
    ];

    pub fn of(self, payload: &str) -> String {
        match self {
            Self::Counted => format!("Arc<Atomic<{payload}>>"),
            _ => format!("{self:?}<{payload}>"),
        }
    }

    /// With no `payload`, the context must tell it.
    fn make(self, payload: Option<&str>, value: &str) -> String {
        match (self, payload) {
            (Self::Counted, _) => format!("Arc.new(¦{}¦)", Self::Atomic.make(payload, value)),
            (_, Some(payload)) => format!("{self:?}<{payload}>.new(¦{value}¦)"),
            (_, None) => format!("{self:?}.new(¦{value}¦)"),
        }
    }

    fn read(self, cell: &str) -> String {
        match self {
            Self::Atomic => format!("{cell}¦.load(¦Acquire¦)"),
            Self::SpinLock | Self::Arc => format!("{cell}¦.get(¦)"),
            Self::SeqLock => format!("{cell}¦.read()"),
            Self::Counted => Self::Atomic.read(&Self::Arc.read(cell)),
        }
    }

    fn write(self, cell: &str, value: &str) -> Option<String> {
        match self {
            Self::Atomic => Some(format!("{cell}¦.store(¦{value}, ¦Release¦)")),
            Self::SpinLock => Some(format!("{cell}¦.set(¦{value}¦)")),
            Self::SeqLock => Some(format!("{cell}¦.write(¦{value}¦)")),
            Self::Arc => None,
            Self::Counted => Self::Atomic.write(&Self::Arc.read(cell), value),
        }
    }

    /// `peek` with a declared parameter, `glance` with an implicit one, and `through`, which makes a
    /// cell of whatever it is given. Each name ends with the cell's.
    pub fn functions(self) -> String {
        let (ty, read, suffix) = (self.of("T"), self.read("cell"), self.suffix());
        format!(
            "public func peek_{suffix}<T>(¦cell: {ty}¦) -> T {{\n    return {read}\n}}\n\
             public func glance_{suffix}(¦cell: {ty}¦) -> T {{\n    let seen = {read}¶return seen\n}}\n\
             public func through_{suffix}<T>(¦take value: T¦) -> T {{\n    let cell = {}¶return {read}\n}}\n",
            self.make(None, "value")
        )
    }

    pub fn suffix(self) -> String {
        format!("{self:?}").to_lowercase()
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Shape {
    Bare,
    /// The second of three.
    Array,
    /// A struct that is not generic.
    Record,
    /// A generic struct.
    Latest,
    /// A generic struct with a `Vec` of cells.
    Bank,
    /// A generic enum.
    Slot,
    /// A generic struct around a `Latest`.
    Outer,
    /// A `Latest` in an `Arc`.
    Owners,
}

impl Shape {
    pub const ALL: [Self; 10] = [
        Self::Bare,
        Self::Bare,
        Self::Array,
        Self::Record,
        Self::Latest,
        Self::Latest,
        Self::Bank,
        Self::Slot,
        Self::Outer,
        Self::Owners,
    ];
}

/// The type of a shared value.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Holder {
    pub shape: Shape,
    pub cell: Cell,
    pub payload: Payload,
}

impl Holder {
    fn named(self, shape: Shape) -> String {
        match shape {
            Shape::Record => format!("Record{:?}{:?}", self.cell, self.payload),
            _ => format!("{shape:?}{:?}", self.cell),
        }
    }

    fn with(self, shape: Shape) -> Self {
        Self { shape, ..self }
    }

    /// `prefix` goes before each declared name. Rask takes one in an annotation, but not in an expression.
    pub fn ty(self, prefix: &str) -> String {
        let payload: String = self.payload.name(prefix);
        match self.shape {
            Shape::Bare => self.cell.of(&payload),
            Shape::Array => format!("[{}; 3]", self.cell.of(&payload)),
            Shape::Record => format!("{prefix}{}", self.named(self.shape)),
            Shape::Owners => format!("Arc<{}>", self.with(Shape::Latest).ty(prefix)),
            shape => format!("{prefix}{}<{payload}>", self.named(shape)),
        }
    }

    /// An expression that makes one. If it `is_annotated`, it may leave the payload to the context.
    pub fn make(self, value: i64, is_annotated: bool, dice: &mut Dice) -> String {
        let (payload, literal) = (self.payload.name(""), self.payload.literal(value));
        let is_told: bool = (is_annotated || self.shape == Shape::Record) && dice.one_in(2);
        let cell: String = self.cell.make((!is_told).then_some(&payload), &literal);
        match self.shape {
            Shape::Bare => cell,
            Shape::Array => format!("[{cell}; 3]"),
            Shape::Record => format!("{} {{ ¦hits: {cell}, ¦total: 3 ¦}}", self.ty("")),
            Shape::Owners => {
                let inner: String = self.with(Shape::Latest).make(value, false, dice);
                format!("Arc.new(¦{inner}¦)")
            }
            _ => format!("{}.new(¦{literal}¦)", self.ty("")),
        }
    }

    /// The cell itself, where a program can name it.
    pub fn cell_in(self, place: &str) -> Option<String> {
        match self.shape {
            Shape::Bare => Some(place.to_owned()),
            Shape::Array => Some(format!("{place}[1]")),
            Shape::Record => Some(format!("{place}¦.hits")),
            Shape::Latest => Some(format!("{place}¦.stats")),
            Shape::Outer => Some(format!("{place}¦.inner¦.stats")),
            Shape::Owners => Some(format!("{place}¦.get()¦.stats")),
            Shape::Bank | Shape::Slot => None,
        }
    }

    /// The value whose methods read and write the cell, if there is one.
    fn receiver(self, place: &str) -> Option<String> {
        match self.shape {
            Shape::Bare | Shape::Array | Shape::Record => None,
            Shape::Owners => Some(format!("{place}¦.get()")),
            _ => Some(place.to_owned()),
        }
    }

    pub fn read(self, place: &str, dice: &mut Dice) -> String {
        let direct = self.cell_in(place).map(|cell| self.cell.read(&cell));
        let method = self.receiver(place).map(|it| format!("{it}¦.current(¦)"));
        dice.pick(
            &[direct, method]
                .into_iter()
                .flatten()
                .collect::<Vec<String>>(),
        )
    }

    pub fn write(self, place: &str, literal: &str, dice: &mut Dice) -> Option<String> {
        self.cell.write(place, literal)?;
        let direct = self
            .cell_in(place)
            .and_then(|cell| self.cell.write(&cell, literal));
        let method = self
            .receiver(place)
            .map(|it| format!("{it}¦.replace(¦{literal}¦)"));
        Some(
            dice.pick(
                &[direct, method]
                    .into_iter()
                    .flatten()
                    .collect::<Vec<String>>(),
            ),
        )
    }

    /// The declarations that it needs, each after those that it uses. Their fields are named as
    /// statics are.
    pub fn declarations(self) -> Vec<String> {
        let (name, cell): (String, Cell) = (self.named(self.shape), self.cell);
        let (ty, new): (String, String) = (cell.of("T"), cell.make(None, "value"));
        let generic = |declared: String, make: String, read: String, write: Option<String>| {
            let replace: String = write.map_or_else(String::new, |write| {
                format!("    public func replace(¦self, ¦take value: T¦) {{ {write} }}\n")
            });
            format!(
                "public {declared}\nextend {name}<T> {{\n    \
                 public func new(¦take value: T¦) -> {name}<T> {{ {make} }}\n    \
                 public func current(self) -> T {{ {read} }}\n{replace}}}\n"
            )
        };
        let in_field = |field: &str, ty: &str, make: String, place: &str| {
            generic(
                format!("struct {name}<T> {{\n    public total: i64\n    public {field}: {ty}\n}}"),
                make,
                format!("return {}", cell.read(place)),
                cell.write(place, "value"),
            )
        };
        let literal =
            |field: &str, value: &str| format!("return {name} {{ ¦total: 3, ¦{field}: {value} ¦}}");
        match self.shape {
            Shape::Bare | Shape::Array => Vec::new(),
            Shape::Record => vec![format!(
                "public struct {name} {{\n    public hits: {}\n    public total: i64\n}}\n",
                cell.of(&self.payload.name(""))
            )],
            Shape::Latest => vec![in_field(
                "stats",
                &ty,
                literal("stats", &new),
                "self¦.stats",
            )],
            Shape::Owners => self.with(Shape::Latest).declarations(),
            Shape::Bank => {
                let make: String = format!(
                    "mut all: Vec<{ty}> = Vec.new()¶all.push(¦{new}¦)¶{}",
                    literal("count", "all")
                );
                vec![in_field(
                    "count",
                    &format!("Vec<{ty}>"),
                    make,
                    "self¦.count[0]",
                )]
            }
            Shape::Outer => {
                let inner: String = self.named(Shape::Latest) + "<T>";
                let make: String = literal("inner", &format!("{inner}.new(¦value¦)"));
                let mut all: Vec<String> = self.with(Shape::Latest).declarations();
                all.push(in_field("inner", &inner, make, "self¦.inner¦.stats"));
                all
            }
            Shape::Slot => {
                let matched = |full: String| {
                    format!(
                        "match self {{\n        Full(hits) => {{ {full} }}\n        \
                         Vacant => {{ panic(\"vacant\") }}\n    }}"
                    )
                };
                vec![generic(
                    format!("enum {name}<T> {{\n    Vacant\n    Full({ty})\n}}"),
                    format!("return {name}.Full(¦{new}¦)"),
                    matched(format!("return {}", cell.read("hits"))),
                    cell.write("hits", "value").map(matched),
                )]
            }
        }
    }
}
