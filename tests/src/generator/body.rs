//! Functions and their statements, and what those print.

use super::dice::Dice;
use super::holders::{Cell, Holder};
use super::packages::{NAMES, World};
use super::style::{local, unbroken};

/// How many scopes and calls may be inside each other.
const DEPTH: usize = 3;

#[derive(Clone, Copy)]
enum Meaning {
    /// An `i64`.
    Number(i64),
    /// One of `Writer::held`.
    Held(usize),
}

/// What a statement can name.
#[derive(Clone)]
struct Scope {
    package: usize,
    depth: usize,
    /// The name that each local would like, its mark, and what it is.
    locals: Vec<(&'static str, String, Meaning)>,
}

impl Scope {
    fn hides(&self, name: &str) -> bool {
        self.locals.iter().any(|local| local.0 == name)
    }

    fn inner(&self) -> Self {
        Self {
            depth: self.depth + 1,
            ..self.clone()
        }
    }
}

pub struct Writer {
    world: World,
    dice: Dice,
    /// Each shared value as it is at this point of the run. The statics come first.
    held: Vec<(Holder, i64)>,
    printed: String,
    numbers: usize,
}

impl Writer {
    /// Adds `main` and all that it calls to `world`. Returns that, and the output.
    pub fn program(world: World, dice: Dice) -> (World, String) {
        let mut writer = Self {
            held: world
                .statics
                .iter()
                .map(|it| (it.holder, it.value))
                .collect(),
            world,
            dice,
            printed: String::new(),
            numbers: 0,
        };
        let scope = Scope {
            package: 0,
            depth: 0,
            locals: Vec::new(),
        };
        let mut statements: Vec<String> = vec![writer.call(&scope)];
        statements.push(writer.block(scope.inner()));
        // Whatever was written to a static, and only that, must be there at the end.
        let mut reports: Vec<String> = Vec::new();
        for package in 0..writer.world.packages.len() {
            let scope = Scope {
                package,
                ..scope.clone()
            };
            let own = writer
                .places(&scope)
                .into_iter()
                .filter(|(place, _)| !place.contains('.'));
            let shown: Vec<String> = own
                .map(|(place, at)| writer.show(&scope, &place, at))
                .collect();
            let name: String = format!("report_{package}");
            let item: String = format!("public func {name}() {{\n    {}\n}}\n", shown.join("¶"));
            writer.world.packages[package].items.push(item);
            reports.push(format!("{}{name}()", writer.path(0, package)));
        }
        // In a function of its own, since a local of `main` may hide a package.
        let (body, reports): (String, String) = (statements.join("¶"), reports.join("¶"));
        writer.world.packages[0].items.push(format!(
            "func reports() {{\n    if false {{ reports() }}¶{reports}\n}}\nfunc main() {{\n    {body}¶reports()\n}}\n"
        ));
        (writer.world, writer.printed)
    }

    fn number(&mut self) -> usize {
        self.numbers += 1;
        self.numbers
    }

    /// What `from` writes before a name of the package `to`.
    fn path(&self, from: usize, to: usize) -> String {
        match from == to {
            true => String::new(),
            false => format!("{}.", self.world.packages[to].role.name()),
        }
    }

    /// The prefix of declared types, unless a local hides the package that has them.
    fn prefix(&self, scope: &Scope) -> Option<String> {
        Some(self.world.prefix(scope.package)).filter(|it| !scope.hides(it.trim_end_matches('.')))
    }

    /// Adds a local to `scope`, and returns its mark. It hides a static or a package if it can, but never
    /// another local, which Rask itself gets wrong.
    fn bind(&mut self, scope: &mut Scope, meaning: Meaning) -> String {
        let packages = self.world.packages[1..].iter().map(|it| it.role.name());
        let free: Vec<&str> = NAMES
            .into_iter()
            .chain(packages)
            .filter(|name| !scope.hides(name))
            .collect();
        let number: usize = self.number();
        let (name, mark): (&str, String) = match free.is_empty() {
            true => ("", format!("spare_{number}")),
            false => {
                let name: &str = self.dice.pick(&free);
                (name, local(name, number))
            }
        };
        scope.locals.push((name, mark.clone(), meaning));
        mark
    }

    fn bind_number(&mut self, scope: &mut Scope) -> (String, i64) {
        let value = self.dice.below(90) as i64;
        (self.bind(scope, Meaning::Number(value)), value)
    }

    /// Each shared value that `scope` can name, and how.
    fn places(&self, scope: &Scope) -> Vec<(String, usize)> {
        let statics = self
            .world
            .statics
            .iter()
            .enumerate()
            .filter_map(|(at, it)| {
                let place: String = self.path(scope.package, it.package) + it.name;
                let is_reached: bool =
                    it.package == scope.package || (it.package > scope.package && it.is_public);
                (is_reached && !scope.hides(place.split('.').next()?)).then_some((place, at))
            });
        let locals = scope
            .locals
            .iter()
            .filter_map(|(_, mark, meaning)| match meaning {
                Meaning::Held(at) => Some((mark.clone(), *at)),
                Meaning::Number(_) => None,
            });
        statics.chain(locals).collect()
    }

    /// Statements that print `expression` with `selector` after it, which gives `output`.
    fn print(&mut self, expression: &str, selector: &str, output: &str) -> String {
        let number: usize = self.number();
        self.printed += &format!("{number}: {output}\n");
        match !expression.contains('{') && self.dice.one_in(2) {
            true => format!(
                "println(¦\"{number}: {{{}{selector}}}\"¦)",
                unbroken(expression)
            ),
            false => format!(
                "let seen_{number} = {expression}¶println(\"{number}: {{seen_{number}{selector}}}\")"
            ),
        }
    }

    fn show(&mut self, scope: &Scope, place: &str, at: usize) -> String {
        let (holder, value): (Holder, i64) = self.held[at];
        let mut read: String = holder.read(place, &mut self.dice);
        if let Some(prefix) = self.prefix(scope).filter(|_| self.dice.one_in(2)) {
            self.world.declare(holder.cell.functions());
            let (function, suffix) = (
                self.dice.pick(&["peek", "glance", "through"]),
                holder.cell.suffix(),
            );
            read = match holder.cell_in(place).filter(|_| function != "through") {
                Some(cell) => format!("{prefix}{function}_{suffix}(¦{cell}¦)"),
                None => format!("{prefix}through_{suffix}(¦{read}¦)"),
            };
        }
        self.print(
            &read,
            holder.payload.selector(),
            &holder.payload.printed(value),
        )
    }

    /// Changes a shared value, if its type lets it be changed, and prints it.
    fn change(&mut self, scope: &Scope, place: &str, at: usize) -> String {
        let (holder, old): (Holder, i64) = self.held[at];
        let (payload, new) = (holder.payload, holder.payload.value(&mut self.dice));
        let adds: bool = holder.cell == Cell::Atomic && payload.is_integer() && self.dice.one_in(2);
        let change: Option<(String, i64)> = match holder.cell_in(place).filter(|_| adds) {
            Some(cell) => Some((
                format!("{cell}¦.fetch_add(¦{new}, ¦Relaxed¦)"),
                payload.wrapped(old + new),
            )),
            None => holder
                .write(place, &payload.literal(new), &mut self.dice)
                .map(|statement| (statement, new)),
        };
        let Some((statement, value)) = change else {
            return self.show(scope, place, at);
        };
        self.held[at].1 = value;
        format!("{statement}¶{}", self.show(scope, place, at))
    }

    fn local_holder(&mut self, scope: &mut Scope) -> Option<String> {
        let (prefix, holder): (String, Holder) =
            (self.prefix(scope)?, self.world.holder(&mut self.dice));
        let (value, is_annotated) = (holder.payload.value(&mut self.dice), self.dice.one_in(2));
        let made: String = holder.make(value, is_annotated, &mut self.dice);
        self.held.push((holder, value));
        let mark: String = self.bind(scope, Meaning::Held(self.held.len() - 1));
        Some(match is_annotated {
            true => format!("let {mark}: {} = {made}", holder.ty(&prefix)),
            false => format!("let {mark} = {made}"),
        })
    }

    /// A few statements. They end by printing the newest local, which is what most often goes wrong.
    fn block(&mut self, mut scope: Scope) -> String {
        let count: usize = 1 + self.dice.below(3);
        let mut statements: Vec<String> = (0..count)
            .filter_map(|_| self.statement(&mut scope))
            .collect();
        statements.push(match scope.locals.last() {
            Some((_, mark, Meaning::Number(value))) => self.print(mark, "", &value.to_string()),
            Some((_, mark, Meaning::Held(at))) => self.show(&scope, mark, *at),
            None => self.print("1 + 1", "", "2"),
        });
        statements.join("¶")
    }

    fn statement(&mut self, scope: &mut Scope) -> Option<String> {
        let places: Vec<(String, usize)> = self.places(scope);
        let place = (!places.is_empty()).then(|| self.dice.pick(&places));
        match self.dice.below(if scope.depth < DEPTH { 12 } else { 6 }) {
            0 => place.map(|(place, at)| self.show(scope, &place, at)),
            1..=3 => place.map(|(place, at)| self.change(scope, &place, at)),
            4 => self.local_holder(scope),
            5 => {
                let (mark, value): (String, i64) = self.bind_number(scope);
                Some(format!("let {mark}: i64 = {value}"))
            }
            6 => Some(self.call(scope)),
            _ => Some(self.nested(scope.inner())),
        }
    }

    /// A construct that binds a number and runs a block once.
    fn nested(&mut self, mut scope: Scope) -> String {
        let form: usize = self.dice.below(6);
        let (mark, value): (String, i64) = self.bind_number(&mut scope);
        let (it, package): (usize, usize) = (self.number(), scope.package);
        if form < 2 {
            let note = format!("enum Note{it} {{\n    Quiet\n    Report(i64)\n}}\n");
            self.world.packages[package].items.push(note);
        }
        let body: String = self.block(scope);
        let note: String = format!("let note_{it} = Note{it}.Report(¦{value}¦)");
        match form {
            0 => format!(
                "{note}¶match note_{it} {{ ¦Quiet => {{ println(\"quiet\") }}, ¦Report({mark}) => {{ ¦{body} ¦}} ¦}}"
            ),
            1 => format!("{note}¶if note_{it} is Report({mark}) {{ ¦{body} ¦}}"),
            2 => format!("let some_{it}: i64? = {value}¶if some_{it}? as {mark} {{ ¦{body} ¦}}"),
            // Rask takes no `;` after a loop.
            3 => format!("for {mark} in {value}..{} {{ ¦{body} ¦}}\n", value + 1),
            // It may take a closure's first `let` for the closure itself, so that one is never used.
            4 => format!(
                "let run_{it} = |first_{it}: i64, {mark}: i64| {{ let idle_{it} = 0; ¦{body} ¦}}¶run_{it}(¦0, ¦{value}¦)"
            ),
            _ => format!("if {value} < 100 {{ ¦let {mark}: i64 = {value}¶{body} ¦}}"),
        }
    }

    /// A call of a new function or method, here or in a package that this one imports.
    fn call(&mut self, caller: &Scope) -> String {
        let is_named = |&to: &usize| {
            to == caller.package || !caller.hides(self.world.packages[to].role.name())
        };
        let reached: Vec<usize> = (caller.package..self.world.packages.len())
            .filter(is_named)
            .collect();
        let package: usize = self.dice.pick(&reached);
        let mut scope = Scope {
            package,
            depth: caller.depth + 1,
            locals: Vec::new(),
        };
        let (mut parameters, mut arguments): (Vec<String>, Vec<String>) = Default::default();
        let names_arguments: bool = self.dice.one_in(3);
        let mut marks: Vec<String> = Vec::new();
        let mut pass = |mark: String, ty: String, value: String| {
            marks.push(mark.clone());
            parameters.push(format!("¦{mark}: {ty}"));
            arguments.push(match names_arguments {
                true => format!("¦{mark}: {value}"),
                false => format!("¦{value}"),
            });
        };
        let (mark, value): (String, i64) = self.bind_number(&mut scope);
        pass(mark, "i64".to_owned(), value.to_string());
        let places: Vec<(String, usize)> = self.places(caller);
        if !places.is_empty() && self.dice.one_in(2) {
            let (place, at): (String, usize) = self.dice.pick(&places);
            let ty: String = self.held[at].0.ty(&self.world.prefix(package));
            pass(self.bind(&mut scope, Meaning::Held(at)), ty, place);
        }
        let (parameters, arguments): (String, String) =
            (parameters.join(", "), arguments.join(", "));
        let (it, path): (usize, String) = (self.number(), self.path(caller.package, package));
        let body: String = self.block(scope);
        // Rask inlines a function that is called once unless it is recursive, and is slow to build the result.
        let is_inlined: bool = self.dice.one_in(4);
        let after = |own: String| match is_inlined {
            true => body.clone(),
            false => format!("if false {{ {own}({}) }}¶{body}", marks.join(", ")),
        };
        let (item, call): (String, String) = match self.dice.one_in(3) {
            false => (
                format!(
                    "public func step_{it}({parameters}¦) {{\n    {}\n}}\n",
                    after(format!("step_{it}"))
                ),
                format!("{path}step_{it}({arguments}¦)"),
            ),
            true => {
                let (field, method) = (self.dice.pick(&NAMES[..2]), self.dice.pick(&NAMES[2..4]));
                let body: String = after(format!("self.{method}"));
                let item: String = format!(
                    "public struct Actor{it} {{ ¦public {field}: i64 ¦}}\n\
                     public func actor_{it}() -> Actor{it} {{ return Actor{it} {{ ¦{field}: 7 ¦}} }}\n\
                     extend Actor{it} {{\n    public func {method}(¦self, {parameters}¦) {{\n    {body}¶{}\n    }}\n}}\n",
                    self.print(&format!("self¦.{field}"), "", "7")
                );
                (item, format!("{path}actor_{it}()¦.{method}({arguments}¦)"))
            }
        };
        self.world.packages[package].items.push(item);
        call
    }
}
