//! Extracts the examples of a manual page, so that they can be tested.

use std::fs;

/// One fenced block.
pub struct Example {
    /// Its text.
    pub code: String,
    /// If a line of it ends in `// error: TEXT`, it must fail to compile with that text.
    pub error: Option<String>,
}

/// The blocks in `language` on `page`, a path from the root. There must be at least one.
pub fn examples(page: &str, language: &str) -> Vec<Example> {
    let text: String = fs::read_to_string(rask_test_support::root().join(page)).unwrap();
    let opening: String = format!("\n```{language}\n");
    let blocks = text.split(&opening).skip(1).map(|rest| {
        let (code, _) = rest.split_once("```").expect("the block has no end");
        let error = code.lines().find_map(|line| line.split_once("// error: "));
        Example {
            code: code.to_owned(),
            error: error.map(|(_, text)| text.to_owned()),
        }
    });
    let blocks: Vec<Example> = blocks.collect();
    assert!(!blocks.is_empty(), "{page} has no {language} example");
    blocks
}
