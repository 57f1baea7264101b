//! A program's text to its tree and its names, whatever errors it has.

use std::path::PathBuf;

use rask_compiler_hooks::Target;

use crate::dialect;
use crate::problem::{Finding, Span};
use crate::program::{Program, Source};
use crate::resolve::{Input, LIBRARY, Names, resolve};
use crate::syntax::{Tree, decode, parse};

pub struct Analysis {
    pub tree: Tree,
    pub names: Names,
    /// The path of each of the tree's files that is the user's. Those come first.
    pub paths: Vec<PathBuf>,
    /// The file of the `Atom…` module, if the program needs it or has it.
    pub module: Option<usize>,
    /// What keeps a file from being read at all.
    pub unreadable: Vec<Finding>,
    pub syntax_errors: Vec<Finding>,
}

/// The stack must be one of `on_large_stack`.
pub fn analyse(program: &Program, target: &Target) -> Analysis {
    let packages: Vec<(&str, &[Source])> = match program {
        Program::File(source) => vec![("main", std::slice::from_ref(source))],
        Program::Packages(all) => all
            .iter()
            .map(|package| (&*package.name, &*package.sources))
            .collect(),
    };
    let (mut tree, mut paths, mut unreadable, mut syntax_errors): (
        Tree,
        Vec<PathBuf>,
        Vec<Finding>,
        Vec<Finding>,
    ) = Default::default();
    let mut input = Input {
        packages: Vec::new(),
        library: 0,
        module: None,
        is_in_module: dialect::only_module_declares,
        target,
    };
    for (name, sources) in packages {
        let mut files: Vec<usize> = Vec::new();
        for source in sources {
            let ((text, fault), file) = (decode(&source.bytes), paths.len());
            let faults = parse(&mut tree, text);
            unreadable.extend(
                fault
                    .map(|fault| {
                        fault.at(Span {
                            file,
                            start: text.len(),
                            end: text.len(),
                        })
                    })
                    .or(faults.excess),
            );
            syntax_errors.extend(faults.errors);
            paths.push(source.path.clone());
            match matches!(program, Program::Packages(_))
                && input.packages.is_empty()
                && text.starts_with(dialect::HEADING)
            {
                true => input.module = Some(file),
                false => files.push(file),
            }
        }
        // Rask reads a package's files in order of name.
        files.sort_by_key(|&file| paths[file].file_name());
        input.packages.push((name, files));
    }
    input.library = tree.files.len();
    parse(&mut tree, LIBRARY);
    let mut names: Names = resolve(&tree, &input);
    if names.usage.wants_module && input.module.is_none() {
        input.module = Some(tree.files.len());
        parse(&mut tree, dialect::module_text());
        names = resolve(&tree, &input);
    }
    Analysis {
        tree,
        names,
        paths,
        module: input.module,
        unreadable,
        syntax_errors,
    }
}
