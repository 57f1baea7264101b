//! Names, types and patterns.

use rask_compiler_hooks::Ordering;

use super::lowering::Lowering;
use crate::check::{CLONE, is_counted, operation_call};
use crate::generate;
use crate::infer::{Head, Type, Use};
use crate::resolve::{Class, Def, Home, Role};
use crate::syntax::{Form, Id, Kind};

impl Lowering<'_> {
    pub(super) fn path(&mut self, node: Id) -> Option<()> {
        let (plan, names) = (self.plan, self.names);
        let Kind::Path { object, name, .. } = self.tree[node].kind else {
            return None;
        };
        if let Some(value) = names.constants.get(&node) {
            self.put(&value.to_string(), node);
        } else if self.types.spells_type(node) {
            self.written(node).or_else(|| self.declared(node, name))?;
        } else if let Some(used) = plan
            .use_in(self.piece, node)
            .filter(|used| names[used.def].class != Class::Field)
        {
            self.used(node, name, &used)
                .or_else(|| self.declared(node, name))?;
        } else {
            object.map_or(Some(()), |_| names.of(node).map(drop))?;
            self.declared(node, name)?;
        }
        Some(())
    }

    /// A top-level name of the program's, without the package or the alias that it is reached through.
    fn declared(&mut self, node: Id, name: Id) -> Option<()> {
        let def: Def = self
            .names
            .of(name)
            .filter(|&def| self.names.is_written(def) && self.names[def].owner.is_none())?;
        let call: &str = if self.kept.contains_key(&def) {
            "()"
        } else {
            ""
        };
        let (text, span) = (
            format!("{}{call}", self.plan.name(def)),
            self.bytes(node, self.span(node).start..self.span(name).end),
        );
        (text != self.tree.texts[span.file][span.range()]).then(|| {
            self.out.put(&text, span);
            self.within(node, span.end..self.span(node).end);
        })
    }

    fn written(&mut self, node: Id) -> Option<()> {
        let (plan, def): (_, Def) = (self.plan, self.names.of(node)?);
        let bound: Option<&Type> = self
            .piece
            .bindings
            .iter()
            .find(|(parameter, _)| *parameter == def)
            .map(|(_, ty)| ty);
        let is_changed = |ty: &Type| {
            plan.is_replaced(ty)
                || plan.essential.contains(&def)
                || self.types.role(ty) == Some(Role::Ordering)
        };
        let ty: Type = bound
            .cloned()
            .or_else(|| self.ty(node).filter(is_changed))?;
        let is_loose: bool = matches!(
            ty.head,
            Head::Form(Form::Result | Form::Function | Form::Pointer | Form::Optional | Form::Any)
        );
        let text: String = match (plan.plain(&ty), &self.tree[self.tree[node].parent].kind) {
            (text, Kind::Type(Form::Optional | Form::Result | Form::Pointer)) if is_loose => {
                format!("({text})")
            }
            // Rask misreads `>>?`.
            (text, _) if text.ends_with('>') => text + " ",
            (text, _) => text,
        };
        self.put(&text, node);
        Some(())
    }

    /// A path that stands for a function, a method, a variant or an ordering of the module's.
    fn used(&mut self, node: Id, name: Id, used: &Use) -> Option<()> {
        let (plan, names, declaration) = (self.plan, self.names, &self.names[used.def]);
        let Kind::Path { object, .. } = self.tree[node].kind else {
            return None;
        };
        let text: String = match (declaration.class, declaration.owner, declaration.role) {
            (_, _, Some(Role::Order(order))) => format!("Ordering.{order}"),
            (Class::Const, ..) if declaration.home == Home::Module => {
                let (order, ty) = (
                    Ordering::from_name(&declaration.name)?,
                    self.types.declared(used.def)?,
                );
                generate::module_ordering(plan, order, ty, &mut self.parts)
            }
            (Class::Variant, Some(owner), _) => {
                let ty = Type::named(owner, used.args.clone());
                let is_pattern: bool =
                    matches!(self.tree[self.tree[node].parent].kind, Kind::Pattern { .. });
                let is_shared: bool = !is_pattern && names.variants[&declaration.name].len() > 1;
                match object {
                    _ if plan.is_replaced(&ty) => {
                        format!("{}.{}", plan.plain(&ty), declaration.name)
                    }
                    Some(_) => return None,
                    None if is_shared => format!("{}.{}", plan.name(owner), declaration.name),
                    // Its name may be that of a type too, which is not meant.
                    None => {
                        self.out.copy(self.span(node));
                        return Some(());
                    }
                }
            }
            (_, None, Some(Role::Operation(operation))) => {
                let is_modules: bool = self
                    .tree
                    .call_of(node)
                    .is_some_and(|(call, _)| operation_call(self.types, call).is_none());
                let own: Option<Def> = names.module(operation.name()).filter(|_| is_modules);
                own.map_or_else(
                    || format!("rask_atomics_{operation}"),
                    |def| plan.name(def).to_owned(),
                )
            }
            (_, None, _) => plan.copy(used)?.to_owned(),
            _ => {
                let receiver: Option<Type> =
                    self.types.receiver(node).and_then(|object| self.ty(object));
                let receiver: Option<Type> = receiver.map(|ty| {
                    if ty.is_fallible() && used.args.last() != Some(&ty) {
                        ty.args[0].clone()
                    } else {
                        ty
                    }
                });
                let is_counted: bool = declaration.name == "clone"
                    && receiver.is_some_and(|ty| is_counted(self.types, &ty));
                self.renamed(
                    node,
                    name,
                    if is_counted { CLONE } else { plan.copy(used)? },
                );
                return Some(());
            }
        };
        self.put(&text, node);
        Some(())
    }

    /// A method's path with another name, and no type arguments.
    pub(super) fn renamed(&mut self, path: Id, name: Id, new: &str) {
        self.within(path, self.span(path).start..self.span(name).start);
        self.out.put(
            new,
            self.bytes(path, self.span(name).start..self.span(path).end),
        );
    }

    /// The arms for a compare-exchange.
    pub(super) fn pattern(&mut self, node: Id) -> Option<()> {
        let (plan, types) = (self.plan, self.types);
        let Kind::Pattern {
            path,
            fields,
            binder,
        } = &self.tree[node].kind
        else {
            return None;
        };
        let ty: Type = self.ty(*path).filter(|_| {
            fields.is_empty()
                && types.use_of(*path).is_none()
                && self.names.class_of(*path) != Some(Class::Local)
        })?;
        let value: Type = self.ty(node)?;
        let is_outcome: bool = value.is_unknown()
            || (value.is(Form::Result) && types.role(&value.args[1]) == Some(Role::Failure));
        let handle: &Type = if ty.is(Form::Optional) {
            &ty.args[0]
        } else {
            &ty
        };
        let text: String = match plan.plain(&ty) {
            // Without a binder, Rask does not check that the value can have the type, and a test for the
            // wrong one would silently be a test for success.
            text if types.role(&ty) == Some(Role::Failure) && binder.is_none() => text + " as _",
            // Rask has no pattern for a pointer, and calls these two by their widths.
            _ if ty.is(Form::Pointer) => {
                self.put("_", node);
                return Some(());
            }
            text if matches!(&*text, "usize" | "isize")
                && !value.is(Form::Optional)
                && plan.target.pointer_width() == 64 =>
            {
                text.replace("size", "64")
            }
            _ if is_outcome
                && types.role(handle) == Some(Role::Handle)
                && !handle.has_unknown() =>
            {
                plan.plain(handle)
            }
            _ => return None,
        };
        self.put(&text, *path);
        self.within(node, self.span(*path).end..self.span(node).end);
        Some(())
    }
}
