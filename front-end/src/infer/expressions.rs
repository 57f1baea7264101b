//! The type of each expression.

use super::solver::{Solver, Want};
use super::table::Number;
use super::ty::{Head, Type};
use crate::resolve::{Def, Role};
use crate::syntax::{Form, Id, Kind, Literal, Operator};

impl<'a> Solver<'a> {
    /// An expression whose value is given where a `wanted` is expected.
    pub(super) fn check(&mut self, node: Id, wanted: &Type) {
        let wanted: &Type = if wanted.is(Form::Mutate) {
            &wanted.args[0]
        } else {
            wanted
        };
        let given: Type = self.expression(node, &Want::Like(wanted.clone()));
        self.flow(&given, wanted);
    }

    pub(super) fn expression(&mut self, node: Id, want: &Want) -> Type {
        let ty: Type = match self.names.choices.get(&node) {
            Some(&Some(taken)) => self.expression(taken, want),
            Some(None) => Type::void(),
            None => self.by_kind(node, want),
        };
        if let Some(answer) = self.answers.and_then(|answers| answers.get(&node)) {
            let answer: Type = self.with_holes(answer);
            self.table.unify(&ty, &answer);
        }
        self.record(node, ty)
    }

    /// What Rask could not tell either is still to be inferred.
    fn with_holes(&mut self, answer: &Type) -> Type {
        if answer.is_unknown() {
            self.table.opaque(Vec::new())
        } else {
            answer.map(|arg| self.with_holes(arg))
        }
    }

    pub(super) fn value(&mut self, node: Id) -> Type {
        self.expression(node, &Want::Any)
    }

    /// The type of a node whose parts have no say in it.
    pub(super) fn regardless(&mut self, node: Id, ty: Type) -> Type {
        self.tree[node]
            .children
            .iter()
            .for_each(|&part| _ = self.value(part));
        ty
    }

    fn by_kind(&mut self, node: Id, want: &Want) -> Type {
        let (tree, truth): (_, Type) = (self.tree, self.types.built_in("bool"));
        let children: &'a [Id] = &tree[node].children;
        match &tree[node].kind {
            Kind::Path { .. } => self.path(node, want),
            Kind::Call { callee, arguments } => self.call(*callee, arguments, want),
            Kind::Struct {
                path,
                fields,
                spread,
            } => {
                let ty: Type = self.literal(*path, fields, want);
                spread.iter().for_each(|&rest| self.check(rest, &ty));
                ty
            }
            &(Kind::Group(inner)
            | Kind::Argument { value: inner, .. }
            | Kind::Unsafe(inner)
            | Kind::Comptime(inner)) => self.expression(inner, want),
            // A signed type reaches one further below zero than above.
            &Kind::Literal(Literal::Integer(value @ 1.., None))
                if matches!(
                    tree[tree[node].parent].kind,
                    Kind::Unary(Operator::Negate, _)
                ) =>
            {
                self.constant(Literal::Integer(value - 1, None))
            }
            &Kind::Literal(literal) => self.constant(literal),
            Kind::Text => self.regardless(node, self.types.built_in("string")),
            &Kind::Index { object, index } => {
                let (object, key): (Type, Type) = (self.value(object), self.value(index));
                self.indexed(&object, key, matches!(tree[index].kind, Kind::Range))
            }
            &Kind::Reflected { object, name } => {
                let inputs: Vec<Type> = vec![self.value(object), self.value(name)];
                self.table.opaque(inputs)
            }
            &Kind::Unary(operator, operand) => self.unary(node, operator, operand, want),
            &Kind::Binary(operator, left, right) => self.binary(operator, left, right),
            Kind::Range => {
                let element: Type = self.table.fresh();
                children
                    .iter()
                    .for_each(|&bound| self.check(bound, &element));
                self.library("Iterator", vec![element])
            }
            &Kind::Cast { value, ty } => {
                self.value(value);
                self.written(ty)
            }
            &Kind::Is { value, pattern } => {
                let value: Type = self.value(value);
                let taken: Type = self.pattern(pattern, &value);
                // With an `else`, a `let` gets what the pattern takes out.
                if matches!(
                    tree[tree[node].parent].kind,
                    Kind::Let {
                        otherwise: Some(_),
                        ..
                    }
                ) {
                    taken
                } else {
                    truth
                }
            }
            &Kind::Present { value, binder } => {
                let value: Type = self.value(value);
                let inner: Type = self.success(&value);
                binder
                    .iter()
                    .for_each(|&binder| _ = self.pattern(binder, &inner));
                truth
            }
            &Kind::Fallback {
                value,
                binder,
                body,
            } => {
                let value: Type = self.value(value);
                let (inner, error): (Type, Type) = (self.success(&value), self.failure(&value));
                binder
                    .iter()
                    .for_each(|&binder| _ = self.pattern(binder, &error));
                let other: Type = self.expression(body, &Want::Like(inner.clone()));
                self.join(vec![inner, other], want)
            }
            Kind::Tuple => {
                let wanted: Vec<Type> = self
                    .wanted(want, |ty| ty.is(Form::Tuple))
                    .map_or_else(Vec::new, |ty| ty.args);
                let parts = children
                    .iter()
                    .enumerate()
                    .map(|(at, &part)| self.joined([part], &Want::from(wanted.get(at))));
                Type::form(Form::Tuple, parts.collect())
            }
            Kind::Array | Kind::Repeat { .. } => self.array(node, want),
            Kind::Closure {
                parameters,
                result,
                body,
            } => self.closure(node, parameters, *result, *body, want),
            _ => self.control(node, want),
        }
    }

    /// The type that is wanted, or one of its alternatives, if it passes `test`.
    fn wanted(&self, want: &Want, test: impl Fn(&Type) -> bool) -> Option<Type> {
        self.branches(want.like()?).into_iter().find(test)
    }

    fn constant(&mut self, literal: Literal) -> Type {
        match literal {
            Literal::Integer(_, Some(name)) | Literal::Float(Some(name)) => {
                self.types.built_in(name)
            }
            Literal::Integer(value, None) => self.table.number(Number::Integer(value)),
            Literal::Float(None) => self.table.number(Number::Float),
            Literal::Bool(_) => self.types.built_in("bool"),
            Literal::Char => self.types.built_in("char"),
            Literal::None => self.table.fresh().optional(),
            Literal::Null => Type::form(Form::Pointer, vec![self.table.fresh()]),
        }
    }

    fn array(&mut self, node: Id, want: &Want) -> Type {
        let wanted: Option<Type> = self.wanted(want, |ty| self.table.is_sequence(ty));
        let (each, children): (Want, &[Id]) = (
            Want::from(wanted.as_ref().map(|ty| &ty.args[0])),
            &self.tree[node].children,
        );
        let (element, length): (Type, Type) = match self.tree[node].kind {
            Kind::Repeat { value, count } => {
                self.value(count);
                (self.joined([value], &each), self.length(count))
            }
            _ => (
                self.joined(children.iter().copied(), &each),
                Head::Form(Form::Number(children.len() as u128)).into(),
            ),
        };
        Type::form(
            Form::Array,
            vec![
                if children.is_empty() {
                    self.table.fresh()
                } else {
                    element
                },
                length,
            ],
        )
    }

    fn closure(
        &mut self,
        node: Id,
        parameters: &[Id],
        written: Option<Id>,
        body: Id,
        want: &Want,
    ) -> Type {
        let result: Type = match written {
            Some(written) => self.written(written),
            None => self.table.fresh(),
        };
        let ty: Type = self.function_type(parameters, result.clone());
        want.like()
            .into_iter()
            .for_each(|wanted| self.table.unify(&ty, wanted));
        self.results.insert(node, result.clone());
        self.check(body, &result);
        self.last_resorts.push((result, Type::void()));
        ty
    }

    fn unary(&mut self, node: Id, operator: Operator, operand: Id, want: &Want) -> Type {
        let is_same: bool = matches!(
            operator,
            Operator::Negate | Operator::Own | Operator::Take | Operator::Not
        );
        let ty: Type = self.expression(
            operand,
            if is_same && want.like().is_some() {
                want
            } else {
                &Want::Any
            },
        );
        match operator {
            Operator::Dereference => self.target(&ty),
            Operator::Unwrap => self.success(&ty),
            Operator::Try => self.derive(&ty, move |this, ty| {
                let result: Option<Type> = this
                    .returns_to(node)
                    .map(|outer| this.known(&this.results[&outer]));
                if let Some(result) =
                    result.filter(|result| result.is(Form::Result) && ty.is(Form::Result))
                {
                    this.branches(&result.args[1])
                        .iter()
                        .for_each(|error| this.unify_alike(error, &ty.args[1]));
                }
                let is_done: bool =
                    this.slid.contains(&node) || matches!(this.tree[operand].kind, Kind::Block);
                if is_done { ty } else { this.success(&ty) }
            }),
            _ => ty,
        }
    }

    fn binary(&mut self, operator: Operator, left: Id, right: Id) -> Type {
        let left: Type = self.value(left);
        let right: Type = self.expression(right, &Want::Like(left.clone()));
        let (Operator::Arithmetic(name) | Operator::Shift(name)) = operator else {
            self.join(vec![left, right], &Want::Any);
            return self.types.built_in("bool");
        };
        self.derive(&left, move |this, left| match operator {
            Operator::Shift(_) if this.is_number(&left) => left,
            _ if this.table.widens(&right, &left) => left,
            _ if this.table.widens(&left, &right) => right,
            _ if this.is_number(&left) => {
                this.table.unify(&left, &right);
                if this.table.variable(&left).is_some() {
                    right
                } else {
                    left
                }
            }
            _ if left.is(Form::Pointer) || this.table.role(&left) == Some(Role::Duration) => left,
            _ => {
                let method: Option<Def> = this.types.own_method(&left, name);
                let signature: Option<Type> = method.map(|def| this.declared(def));
                match signature.as_ref().map(|signature| &signature.args[..]) {
                    Some([own, .., result]) if own == result => left,
                    Some([.., result]) if !this.types.has_parameter(result) => result.clone(),
                    _ => this.table.opaque(vec![left, right]),
                }
            }
        })
    }

    /// The one type of several values, each of which Rask may wrap.
    fn join(&mut self, all: Vec<Type>, want: &Want) -> Type {
        let mut all: Vec<Type> = all.iter().map(|ty| self.known(ty)).collect();
        all.retain(|ty| ty.head != Head::Never);
        let wanted: Option<&Type> = want.like().filter(|ty| self.table.variable(ty).is_none());
        let is_wider = |ty: &&Type| ty.is_fallible() || self.table.widens(&all[0], ty);
        let Some(widest) = all.iter().find(is_wider).or(all.first()) else {
            return Head::Never.into();
        };
        if matches!(want, Want::Nothing) {
            return Type::void();
        }
        let joint: Type = wanted.unwrap_or(widest).clone();
        all.iter().for_each(|ty| self.flow(ty, &joint));
        joint
    }

    pub(super) fn joined(&mut self, nodes: impl IntoIterator<Item = Id>, want: &Want) -> Type {
        let all: Vec<Type> = nodes
            .into_iter()
            .map(|node| self.expression(node, want))
            .collect();
        self.join(all, want)
    }
}
