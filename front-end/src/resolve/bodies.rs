//! Walks statements, expressions and patterns, with the scope that each construct opens.

use super::names::{Class, Def, Home};
use super::resolver::{Resolver, Wanted};
use crate::problem::Problem;
use crate::syntax::{Id, Kind, Mark};

impl Resolver<'_> {
    fn variable(&mut self, binder: Id) {
        // A top-level `let` that functions share is declared already.
        if self.tree.text(binder) != "_" && self.names.of(binder).is_none() {
            let def: Def = self.declare(Class::Local, binder, binder);
            self.enter(self.tree.text(binder), def);
        }
    }

    /// Brings the variables of a pattern into scope.
    fn pattern(&mut self, node: Id) {
        let tree = self.tree;
        match &tree[node].kind {
            Kind::Binder => self.variable(node),
            Kind::Pattern {
                path,
                fields,
                binder,
            } => {
                self.pattern_path(*path, fields.is_empty() && binder.is_none());
                fields
                    .iter()
                    .chain(binder)
                    .for_each(|&part| self.pattern(part));
            }
            Kind::Either => self.alternatives(node),
            _ => tree[node]
                .children
                .iter()
                .for_each(|&part| self.pattern(part)),
        }
    }

    /// Each alternative binds the same variables, so the later ones name those of the first.
    fn alternatives(&mut self, node: Id) {
        let tree = self.tree;
        let (first, others): (&[Id], &[Id]) = tree[node].children.split_at(1);
        first.iter().for_each(|&first| self.pattern(first));
        for &other in others {
            self.scoped(|this| this.pattern(other));
            for part in tree.within(other) {
                let bound: Option<Def> = self
                    .names
                    .of(part)
                    .filter(|&def| self.names[def].class == Class::Local);
                bound
                    .and_then(|def| self.names[def].hides)
                    .into_iter()
                    .for_each(|def| self.bind(part, def));
            }
        }
    }

    /// A lone name is a variable, unless it is that of a variant or a type. If it could be either
    /// of those, it is bound to the type, and the value that is matched decides.
    fn pattern_path(&mut self, path: Id, is_alone: bool) {
        let Kind::Path {
            object: None,
            name,
            types,
        } = &self.tree[path].kind
        else {
            return self.ty(path, Wanted::Type);
        };
        let text: &str = self.tree.text(*name);
        let known: Option<Def> = self.own(text, Wanted::Type).or(self.names.library(text));
        if let Some(def) = known.filter(|&def| self.names.is_type(def)) {
            return match self.names.variants.contains_key(text) && !self.names.is_written(def) {
                // The program's variant is no use of our type.
                true => self.bind(path, def),
                false => self.path(path, Wanted::Type),
            };
        }
        let is_static: bool = known.is_some_and(|def| self.names[def].class == Class::Static);
        // A value that another package declares, and this one does not import, is not meant.
        let mut others = self
            .tables
            .values()
            .filter_map(|table| table.declared.get(text));
        let is_elsewhere: bool = known.is_none()
            && others.any(|&def| {
                matches!(self.names[def].home, Home::Package(_)) && !self.names.is_type(def)
            });
        let is_capital: bool = text.starts_with(char::is_uppercase) && !is_elsewhere;
        if self.names.variants.contains_key(text) {
            self.note(text, None);
        } else if !is_alone || !types.is_empty() || (is_capital && !is_static) {
            self.path(path, Wanted::Type);
        } else {
            if is_capital {
                let problem: Problem =
                    Problem::new(format!("a pattern can't compare with the static `{text}`"))
                        .label("this matches any value")
                        .why("To Rask, a lone name in a pattern is a new variable.")
                        .fix(format!("write `value if value == {text}`"));
                self.report(path, problem.tolerated(true));
            }
            self.variable(*name);
            self.names
                .of(*name)
                .into_iter()
                .for_each(|def| self.bind(path, def));
        }
    }

    /// A part that keeps the variables of its `is` and `as` to itself.
    fn apart(&mut self, node: Id) {
        self.scoped(|this| this.walk(node));
    }

    pub(super) fn statement(&mut self, node: Id) {
        match self.tree[node].kind {
            Kind::Let { .. } => self.walk(node),
            _ => self.apart(node),
        }
    }

    /// `body`, which sees the variables of `patterns`.
    fn under(
        &mut self,
        patterns: impl IntoIterator<Item = Id>,
        body: impl IntoIterator<Item = Id>,
    ) {
        self.scoped(|this| {
            patterns
                .into_iter()
                .for_each(|pattern| this.pattern(pattern));
            body.into_iter().for_each(|part| this.walk(part));
        });
    }

    /// A statement or an expression.
    pub(super) fn walk(&mut self, node: Id) {
        let tree = self.tree;
        if let Some(taken) = self.choose(node) {
            return taken.into_iter().for_each(|branch| self.walk(branch));
        }
        match &tree[node].kind {
            Kind::Path { .. } => self.path(node, Wanted::Value),
            Kind::Block => self.scoped(|this| {
                tree[node]
                    .children
                    .iter()
                    .for_each(|&inner| this.statement(inner))
            }),
            Kind::Let {
                pattern,
                ty,
                value,
                otherwise,
            } => {
                ty.iter().for_each(|&ty| self.ty(ty, Wanted::Type));
                [value]
                    .into_iter()
                    .chain(otherwise)
                    .for_each(|&part| self.apart(part));
                self.pattern(*pattern);
            }
            Kind::Global { .. } if tree.has(node, Mark::Static) => {
                self.names.usage.more = true;
                let problem: Problem = Problem::new("a `static` must be at the top level")
                    .label("this is inside a block")
                    .why("A `static` is one value that every thread can reach for the whole run.")
                    .fix("move it out, to the top level or into a `comptime if target.…` there");
                self.report(node, problem);
            }
            _ if tree.is_item(node) => {}
            Kind::Cast { value, ty } => {
                self.walk(*value);
                self.ty(*ty, Wanted::Type);
            }
            Kind::Struct {
                path,
                fields,
                spread,
            } => {
                self.path(*path, Wanted::Any);
                fields
                    .iter()
                    .chain(spread)
                    .for_each(|&part| self.walk(part));
            }
            Kind::Is { value, pattern } => {
                self.walk(*value);
                self.pattern(*pattern);
            }
            Kind::Present { value, binder } => {
                self.walk(*value);
                binder.iter().for_each(|&binder| self.variable(binder));
            }
            Kind::If {
                condition,
                then,
                binder,
                otherwise,
            } => {
                self.under(None, [*condition, *then]);
                self.under(*binder, *otherwise);
            }
            Kind::Loop {
                condition, body, ..
            } => self.under(None, condition.iter().chain([body]).copied()),
            Kind::For {
                pattern,
                source,
                body,
            } => {
                self.apart(*source);
                self.under([*pattern], [*body]);
            }
            Kind::Fallback {
                value,
                binder,
                body,
            } => {
                self.walk(*value);
                self.under(*binder, [*body]);
            }
            Kind::Ensure { body, handler } => {
                self.apart(*body);
                handler
                    .iter()
                    .for_each(|&(binder, body)| self.under([binder], [body]));
            }
            Kind::Arm {
                pattern,
                guard,
                body,
            } => self.under([*pattern], guard.iter().chain([body]).copied()),
            Kind::Case {
                channel,
                binder,
                sent,
                body,
            } => {
                channel.iter().chain(sent).for_each(|&part| self.walk(part));
                self.under(*binder, [*body]);
            }
            Kind::With { bindings, body } => {
                // Only its type can tell whose method this is, but Rask has none of that name.
                let is_staged = |&(source, _): &(Id, Id)| match tree[tree.bare(source)].kind {
                    Kind::Call { callee, .. } => {
                        matches!(tree[callee].kind, Kind::Path { object: Some(_), name, .. } if tree.text(name) == "staged")
                    }
                    _ => false,
                };
                self.names.usage.more |= bindings.iter().any(is_staged);
                bindings.iter().for_each(|&(source, _)| self.walk(source));
                self.under(bindings.iter().map(|&(_, binder)| binder), [*body]);
            }
            Kind::Closure {
                parameters,
                result,
                body,
            } => self.scoped(|this| {
                for &slot in parameters {
                    if let Kind::Slot { ty: Some(ty), .. } = tree[slot].kind {
                        this.ty(ty, Wanted::Type);
                    }
                    this.parameter(slot);
                }
                result
                    .iter()
                    .for_each(|&result| this.ty(result, Wanted::Type));
                this.walk(*body);
            }),
            _ => tree[node].children.iter().for_each(|&part| self.walk(part)),
        }
    }
}
