//! The tree of a whole program.
//!
//! A node's children lie inside its span, in order. So the text between them and the children
//! themselves give the source back, byte for byte. Nodes are numbered children first, which makes
//! each subtree a run of numbers.

use std::ops::{Index, Range};

use crate::problem::Span;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Id(pub(super) u32);

impl Id {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Debug)]
pub struct Node {
    pub kind: Kind,
    pub marks: Marks,
    pub span: Span,
    pub children: Vec<Id>,
    /// A file is its own parent.
    pub parent: Id,
    /// The lowest number in its subtree.
    pub(super) first: u32,
    pub(super) height: usize,
}

/// A word that modifies a node.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Mark {
    Public,
    Private,
    Comptime,
    Unsafe,
    Extern,
    Static,
    /// `mutate`, or `mut`.
    Mutate,
    /// `take`, or `own`.
    Take,
    /// `type alias`.
    Transparent,
    Export,
    /// `import package.*`.
    Glob,
    /// `?.`.
    Chained,
    /// `Point { x }`.
    Shorthand,
    /// `+=` and the like.
    Compound,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Marks(u16);

impl Marks {
    pub fn with(self, mark: Mark, is_set: bool) -> Self {
        Self(self.0 | u16::from(is_set) << mark as u16)
    }

    pub fn has(self, mark: Mark) -> bool {
        self.0 >> mark as u16 & 1 == 1
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Sort {
    Struct,
    Union,
    Enum,
    Trait,
}

#[derive(Clone, Debug)]
pub struct Function {
    pub name: Id,
    pub generics: Option<Id>,
    pub parameters: Vec<Id>,
    /// The `using` clauses, as parameters.
    pub contexts: Vec<Id>,
    pub result: Option<Id>,
    /// The `where` clause.
    pub bounds: Option<Id>,
    pub body: Option<Id>,
}

/// A type that is not a path. Its parts are the node's children.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Form {
    Pointer,
    Optional,
    /// `T or E`.
    Result,
    /// `A | B`, as the error of a result.
    Union,
    /// With no parts it is `void`.
    Tuple,
    /// The element, and then the length.
    Array,
    Slice,
    /// The parameters, and then the result.
    Function,
    /// A `mutate` parameter of a function type.
    Mutate,
    Any,
    None,
    Number(u128),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Literal {
    /// With the type that its suffix names.
    Integer(u128, Option<&'static str>),
    Float(Option<&'static str>),
    Bool(bool),
    Char,
    None,
    Null,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Operator {
    And,
    Or,
    Equal,
    Unequal,
    /// `<`, `<=`, `>` or `>=`.
    Order,
    /// `<<` or `>>`, with the method that it calls on what is no number.
    Shift(&'static str),
    /// Any other on two numbers, likewise.
    Arithmetic(&'static str),
    Not,
    /// `-` or `~`.
    Negate,
    Dereference,
    Own,
    Take,
    Try,
    /// A `!` after its operand.
    Unwrap,
}

/// Where a kind names no parts, they are the node's children.
#[derive(Clone, Debug)]
pub enum Kind {
    File,
    /// What could not be parsed.
    Error,
    Name,
    Attribute(Id),

    Function(Box<Function>),
    Declaration {
        sort: Sort,
        name: Id,
        generics: Option<Id>,
        members: Vec<Id>,
    },
    Extend {
        target: Id,
        traits: Vec<Id>,
        bounds: Option<Id>,
        members: Vec<Id>,
    },
    Alias {
        name: Id,
        generics: Option<Id>,
        target: Id,
    },
    /// A `const` or a `static`.
    Global {
        name: Id,
        ty: Option<Id>,
        value: Id,
    },
    /// `prefix` is what stands ahead of a group in braces.
    Import {
        prefix: Vec<Id>,
        entries: Vec<Id>,
    },
    Entry {
        path: Vec<Id>,
        alias: Option<Id>,
    },
    /// `import c "…"`, with the name that it binds.
    Headers(Id),
    /// A `test` or a `benchmark`.
    Test(Id),
    /// An `extern` block.
    Externs,
    /// A `package` block.
    Manifest,
    /// Type parameters in their brackets, or a `where` clause.
    Generics,
    Generic {
        name: Id,
        bounds: Vec<Id>,
    },
    /// A parameter, a context or a field.
    Slot {
        name: Option<Id>,
        ty: Option<Id>,
        default: Option<Id>,
    },
    Variant {
        name: Id,
        fields: Vec<Id>,
    },

    /// A name, or a member of what stands before its dot: in a type, an expression or a pattern.
    Path {
        object: Option<Id>,
        name: Id,
        types: Vec<Id>,
    },
    Type(Form),
    /// Anything in parentheses.
    Group(Id),

    Block,
    Let {
        pattern: Id,
        ty: Option<Id>,
        value: Id,
        otherwise: Option<Id>,
    },
    Assign {
        target: Id,
        value: Id,
    },
    Return(Option<Id>),
    Break {
        label: Option<Id>,
        value: Option<Id>,
    },
    Continue,
    /// `while`, or with no condition `loop`.
    Loop {
        label: Option<Id>,
        condition: Option<Id>,
        body: Id,
    },
    For {
        pattern: Id,
        source: Id,
        body: Id,
    },
    Ensure {
        body: Id,
        handler: Option<(Id, Id)>,
    },
    /// `assert`, `check` or `discard`.
    Effect,
    Comptime(Id),
    Unsafe(Id),

    Literal(Literal),
    /// A string. Its children are its interpolations.
    Text,
    Call {
        callee: Id,
        arguments: Vec<Id>,
    },
    /// An argument, or a field of a struct's literal or pattern.
    Argument {
        label: Option<Id>,
        value: Id,
    },
    Struct {
        path: Id,
        fields: Vec<Id>,
        spread: Option<Id>,
    },
    Index {
        object: Id,
        index: Id,
    },
    /// `value.(name)`.
    Reflected {
        object: Id,
        name: Id,
    },
    Unary(Operator, Id),
    Binary(Operator, Id, Id),
    Range,
    Cast {
        value: Id,
        ty: Id,
    },
    Is {
        value: Id,
        pattern: Id,
    },
    /// `value?`, or `value? as name`.
    Present {
        value: Id,
        binder: Option<Id>,
    },
    /// `value ?? body`, or `value catch name => body`.
    Fallback {
        value: Id,
        binder: Option<Id>,
        body: Id,
    },
    Tuple,
    Array,
    Repeat {
        value: Id,
        count: Id,
    },
    Closure {
        parameters: Vec<Id>,
        result: Option<Id>,
        body: Id,
    },
    If {
        condition: Id,
        then: Id,
        binder: Option<Id>,
        otherwise: Option<Id>,
    },
    Match {
        value: Id,
        arms: Vec<Id>,
    },
    Arm {
        pattern: Id,
        guard: Option<Id>,
        body: Id,
    },
    Select,
    Case {
        channel: Option<Id>,
        binder: Option<Id>,
        sent: Option<Id>,
        body: Id,
    },
    /// Each source with its binder.
    With {
        bindings: Vec<(Id, Id)>,
        body: Id,
    },
    Using {
        contexts: Vec<Id>,
        body: Id,
    },

    /// A name that is certainly being bound, or `_`.
    Binder,
    /// A type or a variant. A lone name may also be a new variable: only its scope tells.
    Pattern {
        path: Id,
        fields: Vec<Id>,
        binder: Option<Id>,
    },
    /// `a | b`.
    Either,
}

#[derive(Clone, Default)]
pub struct Tree {
    pub(super) nodes: Vec<Node>,
    pub texts: Vec<String>,
    /// The node of each file.
    pub files: Vec<Id>,
}

impl Index<Id> for Tree {
    type Output = Node;

    fn index(&self, id: Id) -> &Node {
        &self.nodes[id.index()]
    }
}

impl Tree {
    pub fn size(&self) -> usize {
        self.nodes.len()
    }

    pub fn text(&self, id: Id) -> &str {
        let span: Span = self[id].span;
        &self.texts[span.file][span.range()]
    }

    pub fn has(&self, id: Id, mark: Mark) -> bool {
        self[id].marks.has(mark)
    }

    /// A node and all that is inside it, children first.
    pub fn within(&self, id: Id) -> impl DoubleEndedIterator<Item = Id> + use<> {
        self.numbers(id).map(Id)
    }

    pub fn contains(&self, outer: Id, inner: Id) -> bool {
        self.numbers(outer).contains(&inner.0)
    }

    fn numbers(&self, id: Id) -> Range<u32> {
        self[id].first..id.0 + 1
    }

    /// The nodes around one, from the nearest out to the file.
    pub fn around(&self, id: Id) -> impl Iterator<Item = Id> {
        let parent = |id: &Id| Some(self[*id].parent).filter(|parent| parent != id);
        std::iter::successors(parent(&id), parent)
    }

    /// What is inside any parentheses, or is the value of an argument.
    pub fn bare(&self, mut id: Id) -> Id {
        while let Kind::Group(inner) | Kind::Argument { value: inner, .. } = self[id].kind {
            id = inner;
        }
        id
    }

    /// The name that an argument or a field of a literal is given under.
    pub fn label(&self, id: Id) -> Option<&str> {
        match self[id].kind {
            Kind::Argument { label, .. } => label
                .or(self.has(id, Mark::Shorthand).then_some(id))
                .map(|name| self.text(name)),
            _ => None,
        }
    }

    /// The names of a node's attributes.
    pub fn attributes(&self, id: Id) -> impl Iterator<Item = &str> {
        self[id]
            .children
            .iter()
            .map_while(|&child| match self[child].kind {
                Kind::Attribute(name) => Some(self.text(name)),
                _ => None,
            })
    }

    /// Whether a node is a declaration, and no statement or expression.
    pub fn is_item(&self, id: Id) -> bool {
        use Kind as K;
        matches!(
            self[id].kind,
            K::Function(_)
                | K::Declaration { .. }
                | K::Extend { .. }
                | K::Alias { .. }
                | K::Global { .. }
                | K::Import { .. }
                | K::Headers(_)
                | K::Test(_)
                | K::Externs
                | K::Manifest
                | K::Error
        )
    }

    /// Whether a branch of a `comptime if` has declarations, and so is no block of statements.
    pub fn declares(&self, branch: Id) -> bool {
        self[branch]
            .children
            .iter()
            .any(|&node| match self[node].kind {
                Kind::Comptime(_) | Kind::If { .. } | Kind::Block => self.declares(node),
                Kind::Error => false,
                _ => self.is_item(node),
            })
    }

    /// The call whose callee is `id`, and its arguments.
    pub fn call_of(&self, id: Id) -> Option<(Id, &[Id])> {
        let parent: Id = self[id].parent;
        match &self[parent].kind {
            Kind::Call { callee, arguments } if *callee == id => Some((parent, arguments)),
            _ => None,
        }
    }
}
