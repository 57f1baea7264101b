//! The edit that makes a `build.rk` link our library. It only ever inserts text.

use crate::tokens::{self, Token};

/// Holds the library. Rask takes no folder that starts with a dot for a sub-package.
pub const OUR_FOLDER: &str = ".rask-atomics";

/// Rask caches the absolute search path. The dependency makes it look again if the package moves.
fn statements(context: &str, newline: &str) -> String {
    let calls: [String; 3] = [
        format!("declare_dependency(\"{OUR_FOLDER}/librask_atomics.a\")"),
        format!("link_search_path(\"{{{context}.package_dir.value}}/{OUR_FOLDER}\")"),
        "link_library(\"rask_atomics\")".into(),
    ];
    calls
        .map(|call| format!("    {context}.{call}{newline}"))
        .concat()
}

/// A whole build function.
pub fn function(newline: &str) -> String {
    let body: String = statements("ctx", newline);
    format!("func build(ctx: BuildContext) {{{newline}{body}}}{newline}")
}

/// `script` with the library linked, or the reason why it can't be edited safely.
pub fn edited(script: &str) -> Result<String, &'static str> {
    let all: Vec<Token<'_>> = tokens::of_rask(script);
    let texts: Vec<&str> = all.iter().map(|token| token.text).collect();
    if texts
        .windows(3)
        .any(|w| w == ["link_library", "(", "\"rask_atomics\""])
    {
        return Ok(script.to_owned());
    }
    if script.starts_with('\u{feff}') {
        return Err("it starts with a byte-order mark, which Rask rejects (save it without one)");
    }
    let newline: &str = if script.contains("\r\n") {
        "\r\n"
    } else {
        "\n"
    };

    let is_build = |at: &usize| all[*at].depth == 0 && texts[*at..].starts_with(&["func", "build"]);
    let Some(start) = (0..all.len()).find(is_build) else {
        let gap: String = newline.repeat(match script {
            "" => 0,
            _ if script.ends_with('\n') => 1,
            _ => 2,
        });
        let edited: String = format!("{script}{gap}{}", function(newline));
        // An open brace, string or comment would swallow the function.
        let added: Option<Token<'_>> = tokens::of_rask(&edited).get(all.len()).copied();
        return match added.is_some_and(|token| token.text == "func" && token.depth == 0) {
            true => Ok(edited),
            false => Err("it ends inside a block, a string or a comment"),
        };
    };

    let (["(", context, ":", ..] | ["(", _, context, ":", ..]) = texts[start + 2..] else {
        return Err("its build function takes no BuildContext");
    };
    let open = all[start..].iter().find(|token| token.text == "{");
    let body: usize = open.ok_or("its build function has no body")?.end();
    // The statements go after the brace's line, unless there is code on it.
    let line: &str = script[body..].split_inclusive('\n').next().unwrap_or("");
    let is_bare: bool = line.trim().is_empty() || line.trim_start().starts_with("//");
    let (at, before): (usize, &str) = match is_bare && line.ends_with('\n') {
        true => (body + line.len(), ""),
        false => (body, newline),
    };
    let (head, tail) = script.split_at(at);
    Ok([head, before, &statements(context, newline), tail].concat())
}

#[cfg(test)]
mod tests {
    use super::*;

    const PACKAGE: &str = "package \"a\" \"1.0.0\" {\n}\n";

    #[test]
    fn a_script_without_a_build_function_gets_one() {
        for script in [
            PACKAGE,
            "// func build(ctx: BuildContext) { ctx.link_library(\"rask_atomics\") }\n",
            "func build_docs() {}\n",
        ] {
            assert_eq!(
                edited(script).unwrap(),
                format!("{script}\n{}", function("\n"))
            );
        }
        assert_eq!(edited("").unwrap(), function("\n"));
        assert_eq!(
            edited("// a").unwrap(),
            format!("// a\n\n{}", function("\n"))
        );
    }

    #[test]
    fn an_own_function_gets_the_statements_first() {
        let lines = statements("b", "\n");
        let head = "func build(b: BuildContext) -> void or Error {";
        for (body, after) in [
            (
                " // why\n    b.f()\n}",
                format!(" // why\n{lines}    b.f()\n}}"),
            ),
            (" b.f() }", format!("\n{lines} b.f() }}")),
            ("}", format!("\n{lines}}}")),
        ] {
            assert_eq!(
                edited(&format!("{head}{body}")).unwrap(),
                format!("{head}{after}")
            );
        }
    }

    #[test]
    fn line_ends_are_kept_and_a_second_edit_changes_nothing() {
        for script in [PACKAGE, "func build(c: BuildContext) {\n}\n"] {
            let once = edited(&script.replace('\n', "\r\n")).unwrap();
            assert_eq!(once, edited(script).unwrap().replace('\n', "\r\n"));
            assert_eq!(edited(&once).unwrap(), once);
        }
    }

    #[test]
    fn what_is_not_understood_is_not_edited() {
        for script in [
            "\u{feff}package \"a\" \"1.0.0\" {}\n",
            "func build() {}",
            "func build",
            "func build(ctx: BuildContext)",
            "package \"a\" {",
            "/* open",
            "const A = \"open",
        ] {
            assert!(edited(script).is_err(), "{script}");
        }
    }
}
