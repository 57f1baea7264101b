//! Makes one package of a program whose other packages use atomics, or give values to the root's.
//!
//! Rask checks each package alone, and then copies its public declarations into the root, where
//! the private names that they use are missing. Nor can one package name a type of another, unless
//! it is the root. So generated types can be shared only within one package.

use std::collections::{HashMap, HashSet};
use std::ops::Range;

use crate::catalog::{Family, camel_case};
use crate::code::Code;
use crate::outline::{self, Item};
use crate::refusal::Problem;
use crate::unit::Edits;
use crate::usage::Parsed;

/// What one package declares and imports. The first is the root.
#[derive(Default)]
struct Names<'a> {
    /// Each declaration's name in the merged package, and whether it is public.
    declared: HashMap<&'a str, (String, bool)>,
    /// The packages that it can qualify a name with.
    packages: HashMap<&'a str, usize>,
    /// What each imported name is called in the merged package.
    imported: HashMap<&'a str, String>,
    needs: Vec<usize>,
}

pub struct Merged {
    pub edits: Vec<Edits>,
    pub problems: Vec<(usize, Range<usize>, Problem)>,
    /// Each changed name, and what the program calls it.
    pub renamed: Vec<(String, String)>,
    /// The packages, each after those that it imports.
    pub order: Vec<usize>,
}

/// Whether the root imports a whole package, to write `package.name`. Rask's checker gives such a
/// name no type, so it could answer no question about one.
pub fn qualifies(packages: &[&str], root: &[Parsed<'_>]) -> bool {
    let mut imports = root.iter().flat_map(|Parsed { code, items }| {
        items.iter().flat_map(|item| outline::imports(code, item))
    });
    imports.any(|import| packages[1..].contains(&&*import.path.join(".")))
}

/// `owners` gives each file's package, as its place in `packages`.
pub fn merge(packages: &[&str], owners: &[usize], files: &[Parsed<'_>]) -> Merged {
    let mut names: Vec<Names<'_>> = packages.iter().map(|_| Names::default()).collect();
    let mut merged = Merged {
        edits: files.iter().map(|_| Edits::default()).collect(),
        problems: Vec::new(),
        renamed: Vec::new(),
        order: Vec::new(),
    };
    let items = || {
        let files = files.iter().enumerate();
        files.flat_map(|(file, parsed)| {
            parsed
                .items
                .iter()
                .map(move |item| (file, owners[file], &parsed.code, item))
        })
    };
    let mut readables: HashSet<String> = HashSet::new();
    let mut taken: HashMap<&str, usize> = HashMap::new();
    // A variable of another package must not hide a function once its qualifier is gone. For each name, the packages that have it on its own.
    let mut mentions: HashMap<&str, HashSet<usize>> = HashMap::new();
    for (_, package, code, item) in items().filter(|(.., item)| item.keyword != "import") {
        let names = item
            .range
            .clone()
            .filter(|&at| code.is_free_name(at))
            .map(|at| code.text(at));
        for name in names {
            mentions.entry(name).or_default().insert(package);
        }
    }
    for (_, package, code, item) in items().filter(|(.., item)| !item.name.is_empty()) {
        // In the root, such a name would hide ours from every package.
        let hides_ours: bool =
            Family::of(item.name).is_some() || item.name.ends_with("fence") || item.name == "main";
        let clashes: bool = *taken.entry(item.name).or_insert(package) != package
            || (package > 0
                && item.name.starts_with(char::is_lowercase)
                && mentions.get(item.name).is_some_and(|all| all.len() > 1));
        let mut name: String = item.name.to_owned();
        if (clashes || (hides_ours && (package, item.name) != (0, "main")))
            && item.keyword != "extern"
        {
            let title: String = camel_case(packages[package]);
            // A deadlock's report shows a function by this name, so it should read well.
            let readable: String = format!("{name}_of_{}", title.to_lowercase());
            let is_free: bool =
                !mentions.contains_key(&*readable) && readables.insert(readable.clone());
            name = match item.keyword == "func" && is_free {
                true => readable,
                false => format!("{name}Of{title}{package}"),
            };
            let shown: String = match package {
                0 => item.name.to_owned(),
                _ => format!("{}.{}", packages[package], item.name),
            };
            merged.renamed.push((name.clone(), shown));
        }
        names[package]
            .declared
            .insert(item.name, (name, item.is_marked(code, "public")));
    }
    for (file, package, code, item) in items() {
        for import in outline::imports(code, item) {
            let named = |path: &[&str]| {
                packages
                    .iter()
                    .skip(1)
                    .position(|name| *name == path.join("."))
                    .map(|at| at + 1)
            };
            let Some((&last, before)) = import.path.split_last() else {
                continue;
            };
            let Some(source) = named(&import.path).or_else(|| named(before)) else {
                continue;
            };
            names[package].needs.push(source);
            merged.edits[file].blank(code, item.range.clone());
            if named(&import.path).is_some() {
                names[package].packages.insert(import.binding, source);
            } else if last == "*" {
                let public = names[source]
                    .declared
                    .iter()
                    .filter(|(_, (_, is_public))| *is_public);
                let public: Vec<(&str, String)> = public
                    .map(|(name, (new, _))| (*name, new.clone()))
                    .collect();
                names[package].imported.extend(public);
            } else {
                match exported(&names[source], packages[source], last) {
                    Ok(name) => drop(names[package].imported.insert(import.binding, name)),
                    Err(problem) => {
                        merged
                            .problems
                            .push((file, code.bytes(item.range.clone()), problem))
                    }
                }
            }
        }
    }
    for (file, package, code, item) in items().filter(|(.., item)| item.keyword != "import") {
        if package > 0 && matches!(item.keyword, "test" | "benchmark") {
            merged.edits[file].blank(code, item.range.clone());
            continue;
        }
        let bound: HashSet<&str> = outline::bound_names(code, item);
        let own: &Names<'_> = &names[package];
        for at in item.range.clone().filter(|&at| refers(code, item, at)) {
            let name: &str = code.text(at);

            let new: Option<&String> = own
                .declared
                .get(name)
                .map(|new| &new.0)
                .or(own.imported.get(name));
            if let Some(new) = new.filter(|new| *new != name) {
                merged.edits[file].replace(code, at..at + 1, new);
            } else if let Some(&source) = own
                .packages
                .get(name)
                .filter(|_| code.text(at + 1) == "." && !bound.contains(name))
            {
                match exported(&names[source], name, code.text(at + 2)) {
                    Ok(new) => merged.edits[file].replace(code, at..at + 3, new),
                    Err(problem) => merged
                        .problems
                        .push((file, code.bytes(at..at + 3), problem)),
                }
            }
        }
    }
    let mut seen: HashSet<usize> = HashSet::new();
    (1..packages.len()).for_each(|package| visit(package, &names, &mut seen, &mut merged.order));
    merged
}

/// Whether the token is renamed with a top-level declaration of its name. A variable is, which
/// keeps what it hides hidden.
fn refers(code: &Code<'_>, item: &Item<'_>, at: usize) -> bool {
    let is_variable: bool = matches!(code.before(at, 1), "let" | "mut" | "|" | "take" | "mutate")
        || code.parents[at].is_some_and(|open| code.text(open) == "(");
    let is_member: bool =
        (code.text(at + 1) == ":" && !is_variable) || code.before(at, 1) == "func";
    let is_variant: bool = item.keyword == "enum" && matches!(code.before(at, 1), "{" | "," | "\n");
    code.is_free_name(at) && (at == item.at + 1 || !(is_member || is_variant))
}

fn exported(names: &Names<'_>, package: &str, name: &str) -> Result<String, Problem> {
    let why: &str = "A package offers only what it declares `public`.";
    match names.declared.get(name) {
        Some((new, true)) => Ok(new.clone()),
        Some(_) => Err(Problem::new(
            format!("`{name}` is private to `{package}`"),
            "not public",
            why,
            "declare it `public`",
        )),
        None => Err(Problem::new(
            format!("`{package}` has no `{name}`"),
            "not found",
            why,
            "check its spelling",
        )),
    }
}

fn visit(package: usize, names: &[Names<'_>], seen: &mut HashSet<usize>, order: &mut Vec<usize>) {
    if seen.insert(package) {
        names[package]
            .needs
            .iter()
            .for_each(|&need| visit(need, names, seen, order));
        order.push(package);
    }
}
