//! Fits the Rask module to a program.

use std::collections::HashSet;

use crate::tokens::{Syntax, Token, declared, is_word_part, methods, tokens};

/// The text of `module` to compile with `sources`, or `None` if they use none of its names.
///
/// A name that the program declares is the program's: the module's item of that name is renamed.
pub fn fitted(module: &str, sources: &[String]) -> Option<String> {
    let module_tokens: Vec<Token<'_>> = tokens(module, Syntax::Rask);
    let program: Vec<Vec<Token<'_>>> = sources.iter().map(|s| tokens(s, Syntax::Rask)).collect();
    let taken: HashSet<&str> = program.iter().flat_map(|file| declared(file)).collect();
    let (clashing, offered): (HashSet<&str>, HashSet<&str>) = declared(&module_tokens)
        .into_iter()
        .partition(|name| taken.contains(name));

    let mut used = program.iter().flat_map(|file| unqualified(file));
    if !used.any(|token| names_in(token).any(|name| offered.contains(name))) {
        return None;
    }
    let mut text: String = module.to_owned();
    for token in unqualified(&module_tokens).rev() {
        // An external function's name is its symbol.
        if clashing.contains(token.text) && !token.text.starts_with("rask_") {
            text.insert_str(token.end(), "_of_rask_atomics");
        }
    }
    Some(text)
}

/// `source` and then `module` as one file, so that the program's lines keep their numbers.
///
/// Rask minds that order in two ways. It initialises constants in order, so if the program has
/// any, the module's go in front of its first line. And a method overwrites the parameters of an
/// earlier function with its name, so the file ends by declaring the program's functions of such
/// names once more, as methods of a dummy type.
pub fn appended(source: &str, module: &str) -> String {
    let methods: Vec<&str> = methods(&tokens(module, Syntax::Rask));
    let program: Vec<Token<'_>> = tokens(source, Syntax::Rask);
    let mut again: String = String::new();
    for at in 0..program.len() {
        if let [func, name, rest @ ..] = &program[at..]
            && (func.text, func.depth) == ("func", 0)
            && methods.contains(&name.text)
            && let Some(close) = closing_parenthesis(rest)
        {
            again += &format!("    {} {{}}\n", &source[func.start..close.end()]);
        }
    }
    if !again.is_empty() {
        again = format!("\nstruct AtomSignatures {{}}\nextend AtomSignatures {{\n{again}}}\n");
    }
    let has_constant: bool = program.iter().any(|t| (t.text, t.depth) == ("const", 0));
    let (constants, rest): (Vec<&str>, Vec<&str>) = module
        .split_inclusive('\n')
        .partition(|line| has_constant && line.starts_with("public const "));
    let constants: String = constants.concat().replace('\n', "; ");
    format!("{constants}{source}\n{}{again}", rest.concat())
}

/// The line of a fence in `source` that is plainly wrong, and why. Rask does not check the arguments
/// of functions named like its built-in fences, so the module's own bounds can't refuse it.
pub fn invalid_fence(source: &str) -> Option<(usize, &'static str)> {
    let all: Vec<Token<'_>> = tokens(source, Syntax::Rask);
    let free: Vec<&Token<'_>> = unqualified(&all).collect();
    let is_literal = |text: &str| {
        matches!(text, "true" | "false" | "none" | "null")
            || text.starts_with(|first: char| first.is_ascii_digit() || "\"'-".contains(first))
    };
    free.windows(4).find_map(|call| {
        let why: &str = match [0, 1, 2, 3].map(|at| call[at].text) {
            ["fence" | "compiler_fence", "(", first, next] => match (first, next) {
                ("Relaxed", ")") => "a fence can't be Relaxed",
                _ if first == ")" || is_literal(first) => "a fence needs an ordering",
                _ => return None,
            },
            _ => return None,
        };
        Some((source[..call[0].start].matches('\n').count() + 1, why))
    })
}

fn closing_parenthesis<'a>(all: &'a [Token<'a>]) -> Option<&'a Token<'a>> {
    let mut open: isize = 0;
    all.iter().find(|token| {
        open += isize::from(token.text == "(") - isize::from(token.text == ")");
        token.text == ")" && open == 0
    })
}

/// The tokens that are not fields, methods or variants.
fn unqualified<'a>(all: &'a [Token<'a>]) -> impl DoubleEndedIterator<Item = &'a Token<'a>> {
    let is_member = |at: usize| match &all[..at] {
        [.., range, last] if range.text == "." && last.text == "." => false,
        [.., last] => last.text == "." || (last.text == "func" && last.depth > 0),
        [] => false,
    };
    (0..all.len())
        .filter(move |&at| !is_member(at))
        .map(|at| &all[at])
}

/// A word itself, or the words from a string's first interpolation on.
fn names_in<'a>(token: &Token<'a>) -> impl Iterator<Item = &'a str> {
    let code: &str = match token.is_word() {
        true => token.text,
        false => token.text.split_once('{').map_or("", |(_, code)| code),
    };
    code.split(|character| !is_word_part(character))
}

#[cfg(test)]
mod tests {
    use super::*;

    const MODULE: &str =
        "struct Atom {}\nextend Atom { func fence(self) { fence() } }\nfunc fence() {}";

    fn fit(source: &str) -> Option<String> {
        fitted(MODULE, &[source.to_owned()])
    }

    #[test]
    fn a_use_anywhere_in_code_counts() {
        for source in [
            "func main() { Atom.new() }",
            "func f(a: Atom) {}",
            "func f() { for i in 0..Atom.new() {} }",
            "func main() { println(\"{fence()}\") }",
        ] {
            assert_eq!(fit(source).as_deref(), Some(MODULE), "{source}");
        }
    }

    #[test]
    fn other_mentions_do_not() {
        for source in [
            "// Atom",
            "func main() { println(\"Atom\") }",
            "func main() { field.fence() }",
            "extend Field { func fence(self) {} }",
            "struct Atom {}\nfunc main() { Atom.new() }",
        ] {
            assert_eq!(fit(source), None, "{source}");
        }
    }

    #[test]
    fn a_function_named_like_a_method_is_declared_again() {
        let module = "extend Atom { func swap(self) {} }";
        let source = "func swap<T>(f: func(T)) -> T {}\nfunc other() {}";
        let again = "struct AtomSignatures {}\nextend AtomSignatures {\n    \
                     func swap<T>(f: func(T)) {}\n}\n";
        assert_eq!(
            appended(source, module),
            format!("{source}\n{module}\n{again}")
        );
        assert_eq!(
            appended("func f() {}", module),
            format!("func f() {{}}\n{module}")
        );
    }

    #[test]
    fn the_modules_constants_come_before_the_programs_on_its_first_line() {
        let module = "public const A = 1\nfunc f() {}\npublic const B = 2\n";
        let joined = "public const A = 1; public const B = 2; const C = A\nfunc f() {}\n";
        assert_eq!(appended("const C = A", module), joined);
        assert_eq!(appended("// const", module), format!("// const\n{module}"));
    }

    #[test]
    fn an_invalid_fence_is_found_by_its_line() {
        let innocent = "// fence(Relaxed)\nfence(Acquire); fence(order)\nfield.fence(Relaxed)\n";
        assert_eq!(invalid_fence(innocent), None);
        let found = |call: &str| invalid_fence(&format!("{innocent}{call} }}"));
        assert_eq!(
            found("compiler_fence( Relaxed )"),
            Some((4, "a fence can't be Relaxed"))
        );
        for call in [
            "fence()",
            "fence(5)",
            "fence(-1)",
            "fence(true)",
            "fence(\"SeqCst\")",
        ] {
            assert_eq!(
                found(call),
                Some((4, "a fence needs an ordering")),
                "{call}"
            );
        }
    }

    #[test]
    fn the_programs_own_name_wins() {
        assert_eq!(
            fit("func fence() { Atom.new() }").unwrap(),
            "struct Atom {}\nextend Atom { func fence(self) { fence_of_rask_atomics() } }\n\
             func fence_of_rask_atomics() {}"
        );
    }
}
