//! A program's packages, their statics, and the files that they are in.

use std::path::PathBuf;

use super::dice::Dice;
use super::holders::{Cell, Holder, Shape};
use super::payloads::{Payload, REACH};

/// What statics are called, in every package. Locals, fields and methods have these names too.
pub const NAMES: [&str; 5] = ["hits", "stats", "total", "count", "LIMIT"];

/// A package may import those after it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Role {
    Root,
    /// A folder inside the root.
    Meter,
    /// A dependency, by its path.
    Kit,
}

impl Role {
    pub fn name(self) -> &'static str {
        match self {
            Self::Root => "app",
            Self::Meter => "meter",
            Self::Kit => "kit",
        }
    }

    fn folder(self) -> PathBuf {
        match self {
            Self::Meter => "app/meter".into(),
            _ => self.name().into(),
        }
    }
}

pub struct Static {
    pub name: &'static str,
    pub package: usize,
    pub is_public: bool,
    pub holder: Holder,
    /// What it holds when the program starts.
    pub value: i64,
}

pub struct Package {
    pub role: Role,
    /// Whether it names the generic functions, and the types in annotations, without their package.
    imports_names: bool,
    /// Whether its statics are in a file apart from its functions.
    is_split: bool,
    statics: String,
    /// Its functions, and the types that only they use.
    pub items: Vec<String>,
}

pub struct World {
    is_one_file: bool,
    /// The last has the types and the generic functions.
    pub packages: Vec<Package>,
    pub statics: Vec<Static>,
    /// A program keeps to a few cells and payloads, since Rask is slow to build many.
    cells: [Cell; 2],
    payloads: [Payload; 2],
    declarations: Vec<String>,
}

impl World {
    pub fn new(dice: &mut Dice) -> Self {
        use Role::{Kit, Meter, Root};
        let layouts: [&[Role]; 5] = [
            &[Root],
            &[Root],
            &[Root, Meter],
            &[Root, Kit],
            &[Root, Meter, Kit],
        ];
        let roles: &[Role] = dice.pick(&layouts);
        let is_one_file: bool = roles.len() == 1 && !dice.one_in(4);
        let package = |&role: &Role| Package {
            role,
            imports_names: dice.one_in(2),
            is_split: !is_one_file && dice.one_in(3),
            statics: String::new(),
            items: Vec::new(),
        };
        let mut world = Self {
            is_one_file,
            packages: roles.iter().map(package).collect(),
            statics: Vec::new(),
            cells: [(); 2].map(|()| dice.pick(&Cell::ALL)),
            payloads: [(); 2].map(|()| dice.pick(&Payload::ALL)),
            declarations: vec![REACH.to_owned()],
        };
        for package in 0..roles.len() {
            let first: usize = dice.below(NAMES.len());
            for at in first..first + 4 - roles.len().min(2) {
                world.add_static(package, NAMES[at % NAMES.len()], dice);
            }
        }
        world
    }

    fn add_static(&mut self, package: usize, name: &'static str, dice: &mut Dice) {
        let (holder, prefix): (Holder, String) = (self.holder(dice), self.prefix(package));
        let (value, is_public): (i64, bool) = (holder.payload.value(dice), dice.one_in(2));
        self.packages[package].statics += &format!(
            "{}static {name}: {} = {}\n",
            if is_public { "public " } else { "" },
            holder.ty(&prefix),
            holder.make(value, true, dice)
        );
        self.statics.push(Static {
            name,
            package,
            is_public,
            holder,
            value,
        });
    }

    /// Chooses a type, and sees that it is declared.
    pub fn holder(&mut self, dice: &mut Dice) -> Holder {
        let holder = Holder {
            shape: dice.pick(&Shape::ALL),
            cell: dice.pick(&self.cells),
            payload: dice.pick(&self.payloads),
        };
        holder
            .declarations()
            .into_iter()
            .for_each(|text| self.declare(text));
        holder
    }

    pub fn declare(&mut self, text: String) {
        if !self.declarations.contains(&text) {
            self.declarations.push(text);
        }
    }

    /// What `package` writes before the name of a declared type or a generic function.
    pub fn prefix(&self, package: usize) -> String {
        let last: usize = self.packages.len() - 1;
        match package == last || self.packages[package].imports_names {
            true => String::new(),
            false => format!("{}.", self.packages[last].role.name()),
        }
    }

    pub fn root(&self) -> PathBuf {
        let root: &str = if self.is_one_file {
            "app/app.rk"
        } else {
            "app"
        };
        root.into()
    }

    pub fn folders(&self) -> Vec<(&'static str, PathBuf)> {
        let packages = self.packages.iter().filter(|_| !self.is_one_file);
        packages
            .map(|it| (it.role.name(), it.role.folder()))
            .collect()
    }

    fn imports(&self, package: usize) -> String {
        let later: &[Package] = &self.packages[package + 1..];
        let mut paths: Vec<String> = later.iter().map(|it| it.role.name().to_owned()).collect();
        if let Some(last) = later.last() {
            let is_named =
                |line: &&str| self.packages[package].imports_names || !line.contains("func ");
            let lines = self
                .declarations
                .iter()
                .flat_map(|text| text.lines())
                .filter(is_named);
            let names = lines
                .filter_map(|line| line.strip_prefix("public ")?.split([' ', '<', '(']).nth(1));
            paths.extend(names.map(|name| format!("{}.{name}", last.role.name())));
        }
        paths
            .iter()
            .map(|path| format!("import {path}\n"))
            .collect()
    }

    /// Each file, with the marks of `style` still in it.
    pub fn files(&self) -> Vec<(PathBuf, String)> {
        let mut files: Vec<(PathBuf, String)> = Vec::new();
        for (at, package) in self.packages.iter().enumerate() {
            let (name, folder): (&str, PathBuf) = (package.role.name(), package.role.folder());
            let is_last: bool = at + 1 == self.packages.len();
            let declarations: String = self.declarations[..]
                .iter()
                .filter(|_| is_last)
                .cloned()
                .collect();
            let head: String = self.imports(at) + &declarations + &package.statics;
            let start: String = match package.is_split {
                true => {
                    files.push((folder.join("values.rk"), head));
                    self.imports(at)
                }
                false => head,
            };
            files.push((
                folder.join(format!("{name}.rk")),
                start + &package.items.concat(),
            ));
            if !self.is_one_file && package.role != Role::Meter {
                let has_kit: bool = self.packages[at + 1..]
                    .iter()
                    .any(|it| it.role == Role::Kit);
                let needs: &str = if has_kit {
                    "    dep \"kit\" { path: \"../kit\" }\n"
                } else {
                    ""
                };
                files.push((
                    folder.join("build.rk"),
                    format!("package \"{name}\" \"0.1.0\" {{\n{needs}}}\n"),
                ));
            }
        }
        files
    }
}
